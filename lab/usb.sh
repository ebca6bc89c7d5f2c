# shellcheck shell=bash
# The host's side of the USB cable, and a stick. Use: source "$LAB/usb.sh"

udc=/sys/class/udc/dummy_udc.0
stick_gadget=/sys/kernel/config/usb_gadget/stick
mkdir -p /run/host
trap 'fail "line $LINENO: $BASH_COMMAND"' ERR

# drive: prints the device of the box's drive.
drive() {
  local vendor
  vendor=$(grep -ls '^ppgbox' /sys/block/sd*/device/vendor) || return
  vendor=${vendor#/sys/block/}
  echo "/dev/${vendor%%/*}"
}

# on_drive COMMAND...: runs the command while the drive is mounted at /run/host.
# A box keeps a history in its drive for as long as it is read, so await its successor in the log, not by looking.
on_drive() {
  local status=0
  mount -t vfat -o ro "$(drive)" /run/host 2>/dev/null || return
  "$@" || status=$?
  wait_for 30 umount /run/host 2>/dev/null # a desk looks into each new volume
  return $status
}

# drive_shows COUNT: true if the drive has its page, and that many sessions in its table.
drive_shows() { on_drive host_shows "$1"; }
host_shows() { [[ -s /run/host/index.html && -s /run/host/sessions.csv && $(wc -l </run/host/sessions.csv) == $(($1 + 1)) ]]; }

# drive_is_as_of TICKET: drive_shows, for a drive whose page names that ticket with its true time.
drive_is_as_of() { on_drive host_is_as_of "$1"; }
host_is_as_of() { host_shows "$1" && grep -q "As of ticket $1 (2" /run/host/index.html; }

drive_is_empty() { on_drive host_is_empty; }
host_is_empty() { [[ -z $(ls -A /run/host) ]]; }

# eject_drive: sends what a desktop's Eject does, with the ioctls SCSI_IOCTL_DOORUNLOCK and CDROMEJECT.
eject_drive() {
  python3 -S -c 'import fcntl; fcntl.ioctl(0, 0x5381); fcntl.ioctl(0, 0x5309)' <"$(drive)"
  has_no_medium || fail "the drive was not ejected"
}
has_no_medium() { [[ -z $(</sys/kernel/config/usb_gadget/ppgbox/functions/mass_storage.0/lun.0/file) ]]; }

# ask_box REQUEST: says hello on the serial port, sends the request with the challenge added, and prints the reply.
ask_box() {
  local reply
  {
    stty raw -echo <&3
    echo '{"op":"hello","for":"records"}' >&3
    reply=$(timeout 30 head -n 1 <&3)
    [[ $reply =~ \"challenge\":\"[A-Z0-9]+\" ]] || fail "hello got: $reply"
    echo "${1%\}},${BASH_REMATCH[0]}}" >&3
    reply=$(timeout 30 head -n 1 <&3)
  } 3<>/dev/ttyACM0
  echo "$reply"
}

# plug_stick IMAGE: plugs in a stick, in place of the last. It takes the guest's only device controller.
plug_stick() {
  local storage=$stick_gadget/functions/mass_storage.0
  if [[ -d $stick_gadget ]]; then
    unplug_stick
  else
    mkdir -p $storage $stick_gadget/configs/c.1
    ln -s $storage $stick_gadget/configs/c.1/
  fi
  echo "$1" >$storage/lun.0/file
  echo "${udc##*/}" >$stick_gadget/UDC
}
unplug_stick() { echo >$stick_gadget/UDC; }
