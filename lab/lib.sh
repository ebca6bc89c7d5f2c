# shellcheck shell=bash
# Helpers for scenarios. Use: source "$LAB/lib.sh"

gpio=/sys/devices/platform/gpio-sim.0/gpiochip0

# fail WHY: ends the scenario, and shows the end of each *.log in its folder.
fail() {
  echo "FAILED: $*" >&2
  local log
  for log in *.log; do
    if [[ -s $log ]]; then tail -v -n 30 "$log" >&2; fi
  done
  exit 1
}

# wait_for SECONDS COMMAND...: repeats the command until it succeeds, and fails the scenario if it never does.
wait_for() {
  local limit=$1 deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    ((SECONDS < deadline)) || fail "not within $limit s: $*"
    sleep 0.3
  done
}

# start_finger [BPM | TRACE.csv]: plays a finger into /dev/video9, at 72 bpm by default. Sets finger_pid.
start_finger() {
  python3 -S "$LAB/finger.py" "${1:-72}" >finger.log 2>&1 &
  finger_pid=$!
  wait_for 60 grep -qs playing finger.log
}
lift_finger() { kill -USR1 "$finger_pid"; }
place_finger() { kill -USR2 "$finger_pid"; }

# start_kiosk ARGS...: starts `ppgbox run ARGS` and waits until it is ready. Logs to kiosk.log. Sets kiosk_pid.
start_kiosk() {
  rm -f kiosk.log
  ppgbox run "$@" >kiosk.log 2>&1 &
  kiosk_pid=$!
  wait_for 60 logged 'ready'
}

# stop_kiosk: sends SIGTERM, and requires status 0 and a dark LED.
stop_kiosk() {
  kill "$kiosk_pid" || fail "the kiosk had died"
  wait "$kiosk_pid" || fail "the kiosk ended with status $?"
  led_is 0 || fail "the LED was left on"
}

# logged PATTERN [COUNT]: true if that many lines of kiosk.log (or more) match; one by default.
logged() { [[ -f kiosk.log ]] && (($(grep -cE "$1" kiosk.log) >= ${2:-1})); }

# led_is 0|1
led_is() { [[ $(<"$gpio/sim_gpio17/value") == "$1" ]]; }

press_button() {
  echo pull-down >"$gpio/sim_gpio27/pull"
  sleep 0.5
  echo pull-up >"$gpio/sim_gpio27/pull"
}
