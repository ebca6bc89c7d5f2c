# shellcheck shell=bash source-path=SCRIPTDIR/..
# Staff eject the drive, unplug the box and plug it in again. The box learns of the unplugging only as a Pi does.
source "$LAB/lib.sh"
source "$LAB/usb.sh"
db=/run/box/sessions.db
box=/sys/bus/usb/devices/1-1

is_suspended() { [[ $(cat "$udc"/device/gadget*/suspended) == 1 ]]; }

# A Pi cannot sense the cable's power. All it sees is a silent bus, as when the host suspends it.
unplug() {
  echo 1-1:1.0 >/sys/bus/usb/drivers/usb-storage/unbind
  echo 1-1:1.1 >/sys/bus/usb/drivers/cdc_acm/unbind
  echo 0 >$box/power/autosuspend_delay_ms
  echo auto >$box/power/control
  wait_for 30 is_suspended
  [[ $(<"$udc/state") == configured ]] || fail "this controller notices more than a Pi's"
}

# The host forgets the device, and resets the bus to meet it anew.
plug() {
  local port
  port=$(realpath $box/port)
  echo 1 >"$port/disable"
  echo 0 >"$port/disable"
}

ppgbox demo --fast --once --seconds 30 --db $db >/dev/null 2>&1
start_kiosk --camera /dev/video9 --display none --db $db
wait_for 60 drive_shows 1

eject_drive
sleep 2 # several of the box's looks
has_no_medium || fail "the drive came back before it was unplugged"
unplug
plug
wait_for 60 drive_shows 1

# With the cable left in, pull brings it back.
eject_drive
ppgbox pull --db /run/archive.db >pull.log 2>&1 || fail "pull failed after an eject"
grep -q '1 new' pull.log || fail "pull found nothing after an eject"
wait_for 60 drive_shows 1
stop_kiosk

printf '[usb]\nlocked = true\n' >/run/config.toml
ppgbox key --db $db --to /run >/dev/null
start_kiosk --config /run/config.toml --camera /dev/video9 --display none --db $db
wait_for 60 drive_is_empty
ppgbox pull --db /run/archive.db >pull.log 2>&1 || fail "pull with the key failed"
wait_for 60 drive_shows 1

# The history must leave the drive before any other computer is plugged in.
unplug
wait_for 30 has_no_medium
plug
wait_for 60 drive_is_empty
stop_kiosk
