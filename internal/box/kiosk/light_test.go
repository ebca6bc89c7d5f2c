package kiosk

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/sim"
)

func says(want display.Phrase) func(moment) bool {
	return func(m moment) bool { return m.screen == display.Advice{Phrase: want} }
}

// dimFinger reaches the given level with all the light that the camera can gather.
func dimFinger(model sim.Model, level float64) sim.Finger {
	f := gridFinger(model, 0, 1)
	f.Passes = model.Passes(level)
	return f
}

func TestSomethingTooDarkIsNamedOnce(t *testing.T) {
	for _, c := range gridCameras() {
		for _, empty := range sim.Clips() {
			if c.model.Deaf || empty.Name == "sealed" { // nothing but the button can show that anything is there
				continue
			}
			for name, scene := range map[string]sim.Scene{"opaque": lit(sim.Light{}), "faint": dimFinger(c.model, 14).Light} {
				r := newRig(c.model, clip(empty.Light, stay{36, 55, scene}))
				r.options.OpenPanel = nil
				r.run(t, 60).wantRates(t)
				if at := r.first(says(display.RetryLittle)); at < 36 || at > 42 || strings.Count(r.log.String(), "dark even with") != 1 {
					t.Errorf("%s, %s, %s: said so at %.1f s, and logged\n%s", c.name, empty.Name, name, at, &r.log)
				}
			}
		}
	}
}

func TestAFingerThatIsBlackAtRestIsStillFound(t *testing.T) {
	crushing := sim.Model{Crush: 20}
	dim := visiting(dimFinger(crushing, 120), 3, 25)
	longer := crushing
	longer.Rest = 30 * time.Millisecond
	for name, r := range map[string]*rig{
		"by its shadow":                newRig(crushing, clip(sim.EmptyClip, dim)),
		"by the button":                newRig(crushing, clip(lit(sim.Light{}), dim)).pressAt(4),
		"by a longer resting exposure": newRig(longer, clip(lit(sim.Light{}), dim)),
	} {
		t.Run(name, func(t *testing.T) { r.run(t, 40).wantRates(t, 83) })
	}
}

func TestAPassingShadowSaysNothing(t *testing.T) {
	dark := lit(sim.Light{})
	r := newRig(sim.Model{Restarts: true}, clip(sim.EmptyClip, stay{5, 6.2, dark}, stay{10, 11.2, dark}, stay{11.2, 30, finger(72)})).run(t, 20)
	if r.wantPath(t, "idle measuring"); r.first(in(measuring)) > 13.2 {
		t.Errorf("locked at %.1f s", r.first(in(measuring)))
	}
}

func TestTheBrightestFingersAreMeasured(t *testing.T) {
	for _, c := range gridCameras() {
		f := gridFinger(c.model, 1, 1)
		f.Passes *= 5 // white at rest, and near the shortest shutter
		t.Run(c.name, func(t *testing.T) {
			newRig(c.model, clip(sim.EmptyClip, visiting(f, 3, 22))).run(t, 30).wantRates(t, 83)
		})
	}
}

func TestDaylightThatClipsRedDoesNotHideAFinger(t *testing.T) {
	f := gridFinger(sim.Model{}, 1, 1)
	sunlit := func(t float64, on bool) sim.Light {
		return f.Light(t, true).Times(map[bool]float64{true: 1.3, false: 0.3}[on])
	}
	newRig(sim.Model{}, clip(sim.EmptyClip, stay{2, 20, sunlit})).run(t, 25).wantRates(t, 83)
}

func TestAWebcamThatIgnoresItsControlsIsStoredAsUnlocked(t *testing.T) {
	r := newRig(sim.Model{Deaf: true}, clip(sim.EmptyClip, stay{2, 20, finger(72)}, stay{30, 48, finger(60)})).run(t, 53)
	r.wantRates(t, 72, 60)
	r.wantLoggedOnce(t, "ignores them")
	for _, s := range r.sessions {
		if s.Camera.Locked || s.Camera.ShutterMs != nil {
			t.Errorf("stored %+v", s.Camera)
		}
	}
}

func TestALiftedFingerIsNotMistakenForAWarmLamp(t *testing.T) {
	model, lamp := sim.Model{Restarts: true}, sim.Clip{Room: sim.Light{0.1, 0.07, 0.035}}
	newRig(model, clip(lamp.Light, stay{2, 22, finger(72)})).run(t, 27).wantPath(t, "idle measuring paused showing")
}

func TestTheLEDNeverFlashesThreeTimesASecondAtAnEmptyClip(t *testing.T) {
	for _, empty := range sim.Clips() {
		for _, fps := range []float64{30, 60} {
			r, flashes := newRig(sim.Model{FPS: fps}, empty.Light).run(t, 60), 0.0
			for i, m := range r.moments {
				if m.t > 40 && m.lit && !r.moments[i-1].lit {
					flashes++
				}
			}
			if rate := flashes / 20; math.Abs(rate-2.25) > 0.25 {
				t.Errorf("%s at %g frames a second: %.1f flashes a second", empty.Name, fps, rate)
			}
		}
	}
}
