package kiosk

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/sim"
	"github.com/ppgbox/ppgbox/store"
)

// These tests run the kiosk with its goroutines and in real time, on synctest's clock.

func liveRig(stays ...stay) *rig {
	r := newRig(sim.Model{RealTime: true}, clip(sim.EmptyClip, stays...))
	r.options.Lockstep = false
	return r
}

// panel records its pictures. show, if set, may delay or fail each.
type panel struct {
	show     func() error
	mu       sync.Mutex
	pictures []display.Picture
}

func (p *panel) open() (display.Panel, error) { return p, nil }
func (p *panel) Close() error                 { return nil }

func (p *panel) Show(picture *display.Picture) error {
	if p.show != nil {
		if err := p.show(); err != nil {
			return err
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pictures = append(p.pictures, *picture)
	return nil
}

func faultScreen(err error) display.Screen {
	return display.Advice{Phrase: display.Fault, Footer: faultCause(err)}
}

func (p *panel) showed(screen display.Screen) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Contains(p.pictures, *screen.Draw())
}

func (r *rig) wantLoggedOnce(t *testing.T, text string) {
	t.Helper()
	if got := strings.Count(r.log.String(), text); got != 1 {
		t.Errorf("%q is logged %d times:\n%s", text, got, &r.log)
	}
}

func TestNoCameraAtStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, screen, start := liveRig(stay{2, 20, finger(72)}), new(panel), time.Now()
		var tries []time.Duration
		r.options.OpenPanel = screen.open
		r.options.OpenCamera = func(context.Context) (camera.Device, error) {
			if tries = append(tries, time.Since(start)); time.Since(start) < time.Minute {
				return nil, camera.ErrNotFound
			}
			return r, nil
		}
		fed := start
		r.options.Progress = func() {
			if time.Since(fed) > time.Second {
				t.Errorf("no progress for %v", time.Since(fed))
			}
			fed = time.Now()
		}
		r.run(t, 25).wantRates(t, 72)
		r.wantLoggedOnce(t, "camera: fault: no camera")
		r.wantLoggedOnce(t, "camera: streaming")
		if last := len(tries) - 1; tries[1] > time.Second/2 || tries[last]-tries[last-1] != lastRetry {
			t.Errorf("tried at %v", tries)
		}
		if !screen.showed(faultScreen(camera.ErrNotFound)) {
			t.Error("the screen did not say so")
		}
	})
}

func TestACameraFaultInEachState(t *testing.T) {
	for _, test := range []struct {
		in    state
		after float64
		kind  error
		rates []float64
	}{
		{idle, 1, camera.ErrLost, []float64{72}},
		{settling, 0, camera.ErrLost, []float64{72}},
		{measuring, 8, camera.ErrStalled, []float64{72}},
		{measuring, 20, camera.ErrLost, []float64{72, 72}},
		{paused, 0, camera.ErrStalled, []float64{72, 72}},
		{showing, 0, camera.ErrLost, []float64{72, 72}},
	} {
		t.Run(fmt.Sprint(test.in, test.after), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r, screen := liveRig(stay{2, 22, finger(72)}, stay{23, 99, finger(72)}), new(panel)
				r.options.OpenPanel, r.options.Seconds = screen.open, 25
				var back time.Time
				r.fault = func(now float64) error {
					if !back.IsZero() || now < test.after || r.kiosk.machine.state != test.in {
						return nil
					}
					back = time.Now().Add(30 * time.Second)
					return test.kind
				}
				r.options.OpenCamera = func(context.Context) (camera.Device, error) {
					if r.lit {
						t.Error("the LED is lit with no camera")
					}
					if time.Now().Before(back) {
						return nil, test.kind
					}
					return r, nil
				}
				r.run(t, 60).wantRates(t, test.rates...)
				r.wantLoggedOnce(t, "camera: fault:")
				if !screen.showed(faultScreen(test.kind)) {
					t.Error("the screen did not say so")
				}
			})
		})
	}
}

func TestAFailingDisplayComesBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, start, tries := liveRig(stay{2, 30, finger(72)}), time.Now(), 0
		screen := &panel{show: func() error {
			if time.Since(start) > 20*time.Second {
				return nil
			}
			tries++
			return errors.New("SPI write failed")
		}}
		r.options.OpenPanel = screen.open
		r.run(t, 35).wantRates(t, 72)
		r.wantLoggedOnce(t, "display: fault: SPI write failed")
		r.wantLoggedOnce(t, "display: working again")
		if tries > 12 || !screen.showed(r.kiosk.screen) {
			t.Errorf("tried %d times; shows the result: %v", tries, screen.showed(r.kiosk.screen))
		}
	})
}

func TestASlowDisplayAndDiskDelayNoFrame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := liveRig(stay{2, 20, finger(72)})
		r.options.OpenPanel = (&panel{show: func() error { time.Sleep(700 * time.Millisecond); return nil }}).open
		save := r.options.Save
		r.options.Save = func(s *store.Session) error { time.Sleep(8 * time.Second); return save(s) }
		last := time.Now()
		r.fault = func(float64) error {
			if gap := time.Since(last); gap > 40*time.Millisecond {
				t.Errorf("%v between frames", gap)
			}
			last = time.Now()
			return nil
		}
		r.run(t, 34).wantRates(t, 72)
		if waiting, saved := screenAt[display.Result](t, r, 30), screenAt[display.Result](t, r, 32); waiting.Ticket != (display.Ticket{}) || saved.Ticket.Number != 1 {
			t.Errorf("the ticket was %+v while saving, and then %+v", waiting.Ticket, saved.Ticket)
		}
	})
}

func TestAHungDiskHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := liveRig(stay{2, 20, finger(60)}, stay{45, 65, finger(90)})
		save, wakes := r.options.Save, time.Now().Add(72*time.Second)
		r.options.Save = func(s *store.Session) error { time.Sleep(time.Until(wakes)); return save(s) }
		r.run(t, 75).wantRates(t, 60, 90)
		if first, second := screenAt[display.Result](t, r, 40), screenAt[display.Advice](t, r, 74); !first.Ticket.NotSaved || second.Ticket.Number != 2 {
			t.Errorf("the tickets are %+v and %+v", first.Ticket, second.Ticket)
		}
	})
}

func TestCancellingStopsAtOnce(t *testing.T) {
	for name, cameraErr := range map[string]error{"measuring": nil, "no camera": camera.ErrNotFound} {
		synctest.Test(t, func(t *testing.T) {
			r, start := liveRig(stay{2, 99, finger(72)}), time.Now()
			r.options.OpenCamera = func(context.Context) (camera.Device, error) { return r, cameraErr }
			r.until, r.kiosk = 99, newKiosk(r.options)
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
			defer cancel()
			if err := r.kiosk.run(ctx); err != nil || r.lit || time.Since(start) != 20*time.Second || (len(r.sessions) == 1) != (cameraErr == nil) {
				t.Errorf("%s: ended after %v with %d sessions, LED %v, error %v", name, time.Since(start), len(r.sessions), r.lit, err)
			}
		})
	}
}

func TestAPanicLeavesTheLEDOff(t *testing.T) {
	r := visitors(stay{2, 99, finger(72)})
	r.fault = func(now float64) error {
		if now > 5 {
			panic("a driver's bug")
		}
		return nil
	}
	defer func() {
		if recover() == nil || r.lit {
			t.Errorf("the LED is lit: %v", r.lit)
		}
	}()
	r.run(t, 10)
}

func TestSettingsThatThePipelineRefusesEndTheRun(t *testing.T) {
	r := visitors(stay{2, 20, finger(72)})
	r.options.Channel = "ultraviolet"
	r.until, r.kiosk = 25, newKiosk(r.options)
	if err := r.kiosk.run(t.Context()); err == nil || !strings.Contains(err.Error(), "ultraviolet") || r.lit || r.now > 10 {
		t.Errorf("got %v at %.1f s; the LED is lit: %v", err, r.now, r.lit)
	}
}

type brokenLED struct{}

func (brokenLED) Set(bool) error { return errors.New("GPIO17 is gone") }

func TestAnLEDThatCannotBeSwitchedEndsTheRun(t *testing.T) {
	r := visitors()
	r.options.LED = brokenLED{}
	r.until, r.kiosk = 5, newKiosk(r.options)
	if err := r.kiosk.run(t.Context()); err == nil || err.Error() != "GPIO17 is gone" {
		t.Errorf("got %v", err)
	}
}
