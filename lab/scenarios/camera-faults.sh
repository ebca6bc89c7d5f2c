#!/usr/bin/env bash
# The daemon lives through each fault of a real driver, streams again afterwards, and ends cleanly during any of them.
# shellcheck source=lab/lib.sh
source "$LAB/lib.sh"

camera=/run/camera
vivid() { v4l2-ctl -d /dev/video0 -c "$1"; }
start() {
  start_kiosk --camera "$camera" --display ssd1306 --db /run/sessions.db
  streams=0
}
streams_again() { wait_for 60 logged 'camera: streaming' $((++streams)); }
faults() { grep -c "camera: fault: .*$1" kiosk.log || true; }
reports() { wait_for 60 logged "camera: fault: .*$1"; }
# vivid comes back when its last user closes it, so holding it open keeps it away.
unplug() {
  exec 5<>/dev/video0
  vivid disconnect=1
}
replug() { exec 5>&-; }

echo "no camera at start"
start
reports 'no camera at'
ln -s /dev/video0 "$camera"
streams_again
[[ $(faults '') == 1 ]] || fail "the missing camera was logged more than once"

echo "dropped and flagged buffers"
vivid percentage_of_dropped_buffers=40
for _ in 1 2 3 4 5; do vivid inject_v4l2_buf_flag_error=1; done
sleep 2.5 # longer than a stall takes to be reported
[[ $(faults '') == 1 ]] || fail "a few lost frames counted as a fault"

echo "a silent stall"
vivid percentage_of_dropped_buffers=100
reports 'sends no frames'
vivid percentage_of_dropped_buffers=0
streams_again

echo "a fatal streaming error"
vivid inject_fatal_streaming_error=1
reports 'input/output error'
streams_again

echo "a disconnect"
unplug
reports 'disconnected'
replug
streams_again

echo "SIGTERM while buffers are dropped and flagged"
vivid percentage_of_dropped_buffers=40,inject_v4l2_buf_flag_error=1
stop_kiosk

echo "SIGTERM while no frame comes"
vivid percentage_of_dropped_buffers=100
start
stop_kiosk
vivid percentage_of_dropped_buffers=0

echo "SIGTERM after a fatal streaming error"
start
streams_again
vivid inject_fatal_streaming_error=1
stop_kiosk

echo "SIGTERM while disconnected"
start
streams_again
unplug
reports 'disconnected'
stop_kiosk
replug
