package pull

import (
	"errors"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
)

func TestWatchLeavesAStickFreeToBeEjected(t *testing.T) {
	t.Parallel()
	stick, box := linktest.Stick(t, linktest.NewBox(t, 1)), linktest.NewBox(t, 0)
	d := newDeskEvery(t, 50*time.Millisecond)
	d.Plug(box)
	d.awaitOne("pulled", func(s Source) bool { return !s.PulledAt.IsZero() })
	d.Insert(stick)
	d.await("read", func(all []Source) bool { return len(all) == 2 && !all[1].PulledAt.IsZero() })

	opens, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err == nil {
		defer unix.Close(opens)
		_, err = unix.InotifyAddWatch(opens, stick, unix.IN_OPEN)
	}
	if err != nil {
		t.Fatal(err)
	}
	// Each ticket takes a poll.
	for count := 1; count <= 6; count++ {
		box.Measure(t, 1)
		d.await("pulled", func(all []Source) bool { return all[0].Added == count && !all[0].Pulling })
	}
	if _, err := unix.Read(opens, make([]byte, 4096)); !errors.Is(err, unix.EAGAIN) {
		t.Errorf("the stick was opened again (%v)", err)
	}
}
