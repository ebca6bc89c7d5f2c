#!/usr/bin/env bash
# doctor passes a working clip, and names what is wrong with a miswired one.
# shellcheck source=lab/lib.sh
source "$LAB/lib.sh"

says() { grep -qE "$1" doctor.log || fail "doctor did not say: $1"; }
start_finger 72

ppgbox doctor --camera /dev/video9 --db /run/sessions.db --png clip.png >doctor.log ||
  says '^FAIL +frame rate' # an emulator on a busy machine may really be that slow
cat doctor.log
! grep '^FAIL' doctor.log | grep -v 'frame rate' || fail "doctor failed a working clip"
says '^ok +camera .*YUYV 160x120'
says '^ok +LED '
says '^warn +exposure +the camera has no exposure control'
says '^ok +OLED '
[[ $(head -c 4 clip.png) == $'\x89PNG' ]] || fail "no picture was saved"
[[ ! -e /run/sessions.db ]] || fail "doctor made a store"
led_is 0 || fail "the LED was left on"

printf '[display]\nspi = "SPI1.0"\n' >config.toml
if ppgbox doctor --config config.toml --camera /dev/video9 --led GPIO18 --db /run/sessions.db >doctor.log; then
  fail "doctor passed a miswired clip"
fi
says '^FAIL +LED .*no difference'
says '^FAIL +OLED .*dtparam=spi=on'

ppgbox doctor --camera /dev/video9 --preview >doctor.log &
wait_for 60 grep -q 'Well lit' doctor.log
kill $!
wait $! || fail "the preview ended with status $?"
led_is 0 || fail "the preview left the LED on"
