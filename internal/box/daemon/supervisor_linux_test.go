package daemon

import (
	"net"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheWatchdogIsFedOnlyByProgress(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notify")
	systemd, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "30000000")

	synctest.Test(t, func(*testing.T) {
		s := Supervise(quiet)
		for range 7 {
			s.Progress()
			time.Sleep(800 * time.Millisecond)
		}
		time.Sleep(time.Hour) // the loop hangs
		s.Close()
	})

	want := []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1", "STOPPING=1"}
	var got []string
	if err := systemd.SetReadDeadline(time.Now().Add(10 * time.Second)); err != nil {
		t.Fatal(err)
	}
	for range want {
		message := make([]byte, 64)
		n, _, err := systemd.ReadFrom(message)
		if err != nil {
			t.Fatalf("after %q: %v", got, err)
		}
		got = append(got, string(message[:n]))
	}
	if !slices.Equal(got, want) {
		t.Errorf("systemd heard %q, want %q", got, want)
	}
}
