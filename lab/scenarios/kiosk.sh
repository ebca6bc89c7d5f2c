# shellcheck shell=bash
# A visit from end to end, through the kernel's camera, GPIO and SPI drivers.
# shellcheck source=lab/lib.sh
source "$LAB/lib.sh"
db=/run/sessions.db
printf '[usb]\nenabled = false\n' >quiet.toml
start_finger 72

# rate_is TICKET: the stored rate is the finger's.
rate_is() {
  ppgbox history --db $db --json --no-trace "$1" >session.json
  grep -qE '"bpm":7[1-2][.,]' session.json || fail "ticket $1 is not 72 bpm: $(head -c 700 session.json)"
}

# measuring: the LED stays lit for longer than any probe.
measuring() {
  for _ in {1..8}; do
    led_is 1 || return
    sleep 0.1
  done
}

echo "One measurement on an SSD1306"
timeout 90 ppgbox run --config quiet.toml --camera /dev/video9 --led GPIO17 --display ssd1306 --db $db --seconds 30 --once 2>kiosk.log ||
  fail "run ended with status $?"
led_is 0 || fail "the LED was left on"
logged 'WARN camera: .*exposure' || fail "no warning that this camera has no exposure controls"
rate_is 1
python3 -S "$LAB/oled.py" /proc/spi-tap | tee panel.txt
grep -qF '████ ███▀██▀▀▀█ ██▀██▀▀██▀ ▀██' panel.txt || fail "the panel does not show the word Ticket"
shown=$(dd if=/proc/spi-tap bs=64k status=none | wc -c)

echo "On an SH1106, in Chinese, which needs the most memory: the button stops it, and the QR code scans"
ln -s gpiochip0 /dev/gpiochip4 # as Raspberry Pi OS has it
start_kiosk --config quiet.toml --camera /dev/video9 --display sh1106 --language zh --db $db
wait_for 30 measuring
! ppgbox led-off 2>busy.txt || fail "took the LED from a running kiosk"
grep -q 'systemctl stop ppgbox' busy.txt || fail "no cure in: $(cat busy.txt)"
sleep 13 # the measurement itself
press_button
wait_for 20 logged 'session saved: ticket 2'
scans() {
  dd if=/proc/spi-tap bs=64k status=none | tail -c "+$((shown + 1))" >/run/spi.bin # the log cannot seek
  python3 -S "$LAB/oled.py" --pbm /run/spi.bin sh1106 >panel.pbm
  zbarimg --quiet --raw --nodbus panel.pbm | grep -E '^7[1-3] bpm, .*ticket 2$'
}
sleep 4 # most of the result's first page
wait_for 30 scans
rate_is 2 # through the running kiosk
own_kib=$(awk '/^RssAnon/ {print $2}' "/proc/$kiosk_pid/status")
echo "The kiosk holds $own_kib KiB"
((own_kib < 25 * 1024)) || fail "that is over 25 MiB"

echo "SIGTERM while the LED is lit"
lift_finger
sleep 2
place_finger
wait_for 30 measuring
stop_kiosk
ppgbox led-off
! logged 'bpm|HRV' || fail "a reading is in the log"
