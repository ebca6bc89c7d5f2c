package camera

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/sim/sensor"
)

// modelCamera turns light into levels, late, as one kind of camera does.
type modelCamera struct {
	curve            func(light float64) float64
	linear, restarts bool
	// A change is marked as settling for admitted frames, and shows after lag.
	admitted, lag int
	// actual is the light that an exposure really gathers, where that differs from what it claims.
	actual func(Exposure) float64
}

func sRGB(light float64) float64 {
	if light < 0.0031308 {
		return 12.92 * light
	}
	return 1.055*math.Pow(light, 1/2.4) - 0.055
}

func straight(light float64) float64 { return light }

var modelCameras = map[string]modelCamera{
	"raw sensor":            {curve: straight, linear: true, admitted: 3, lag: 2},
	"webcam":                {curve: sRGB, admitted: 3, lag: 3},
	"slow webcam":           {curve: sRGB, admitted: 3, lag: 6},
	"webcam with no gamma":  {curve: straight, admitted: 3, lag: 3},
	"webcam with weak gain": {curve: sRGB, admitted: 3, lag: 3, actual: func(e Exposure) float64 { return e.Shutter.Seconds() * math.Sqrt(e.Gain) }},
	"webcam in octaves": {curve: sRGB, admitted: 3, lag: 3, actual: func(e Exposure) float64 {
		return math.Exp2(math.Round(math.Log2(e.Shutter.Seconds()))) * e.Gain
	}},
	"rpicam-vid":      {curve: sensor.PiCurve, restarts: true},
	"rpicam-vid sRGB": {curve: sRGB, restarts: true},
}

var modelInfo = Info{
	Min: Exposure{100 * time.Microsecond, 1}, Max: Exposure{30 * time.Millisecond, 8}, Rest: Exposure{DefaultRest, 1},
}

type tuning struct {
	seconds, level float64
	changes        int
	exposure       Exposure
}

// tune runs a Tuner on a finger that fills the given share of the sensor's range at the resting exposure.
func (m modelCamera) tune(t *testing.T, atRest float64) (result tuning) {
	t.Helper()
	info := modelInfo
	info.Linear, info.Restarts = m.linear, m.restarts
	if m.actual == nil {
		m.actual = Exposure.light
	}
	tuner := NewTuner(info)
	set, shown, age := info.Rest, info.Rest, 99
	for ; result.seconds < 10; result.seconds += 1.0 / 30 {
		if age++; age > m.lag {
			shown = set
		}
		light := atRest * m.actual(shown) / info.Rest.light() * (1 + 0.015*math.Sin(9*result.seconds))
		result.level = 255 * m.curve(min(light, 1))
		advice := tuner.Add(Reading{T: result.seconds, Level: result.level, Exposure: set, Settling: age <= m.admitted})
		if advice.Locked {
			if result.exposure = advice.Exposure; advice.Exposure != shown {
				t.Errorf("locked on %v while %v showed", advice.Exposure, shown)
			}
			return result
		}
		if advice.Change {
			set, age = advice.Exposure, 0
			result.changes++
			if m.restarts {
				result.seconds++
			}
		}
	}
	t.Fatalf("no lock from %.4f", atRest)
	return result
}

func TestFingersOverThreeHundredTimesTheLightLockInTime(t *testing.T) {
	for name, camera := range modelCameras {
		var slowest float64
		for times := 1.0; times <= 300; times *= 1.05 {
			got := camera.tune(t, 0.0105*times)
			if got.seconds > 1.5 || got.level < wideLowLevel || got.level > wideHighLevel {
				t.Errorf("%s, %.1f times the light: %+v", name, times, got)
			}
			if camera.restarts && got.changes > 1 {
				t.Errorf("%s, %.1f times the light: %d restarts", name, times, got.changes)
			}
			slowest = max(slowest, got.seconds)
		}
		t.Logf("%s: within %.2f s", name, slowest)
	}
}

// An LED that is too weak or too strong for the resting exposure costs time, but still ends well.
func TestLocksOverTheWholeRangeOfTheCamera(t *testing.T) {
	for name, camera := range modelCameras {
		var slowest float64
		for atRest := 0.03; atRest < 20; atRest *= 1.1 {
			got := camera.tune(t, atRest)
			if got.seconds > 2.5 || got.level < wideLowLevel || got.level > wideHighLevel {
				t.Errorf("%s, %.3f of full scale: %+v", name, atRest, got)
			}
			slowest = max(slowest, got.seconds)
		}
		t.Logf("%s: within %.2f s", name, slowest)
	}
}

func TestShutterIsSpentBeforeGain(t *testing.T) {
	camera := modelCameras["raw sensor"]
	if got := camera.tune(t, 0.4).exposure; got.Gain != 1 || got.Shutter < 13*time.Millisecond {
		t.Errorf("a bright finger got %v", got)
	}
	if got := camera.tune(t, 0.08).exposure; got.Gain < 2 || got.Shutter != modelInfo.Max.Shutter {
		t.Errorf("a dim finger got %v", got)
	}
}

func TestHopelessLightLocksAtTheEndOfTheRange(t *testing.T) {
	for name, camera := range modelCameras {
		if got := camera.tune(t, 0); got.exposure != modelInfo.Max {
			t.Errorf("%s in the dark: %+v", name, got)
		}
		if got := camera.tune(t, 4000); got.exposure != modelInfo.Min {
			t.Errorf("%s in the sun: %+v", name, got)
		}
	}
}

func TestAlwaysLocks(t *testing.T) {
	for name, level := range map[string]func(frame int) float64{
		"a camera that ignores its controls": func(int) float64 { return 120 },
		"a finger that never rests":          func(frame int) float64 { return float64(frame%2)*230 + 20 },
	} {
		tuner, exposure := NewTuner(modelInfo), modelInfo.Rest
		for frame := 0; ; frame++ {
			advice := tuner.Add(Reading{T: float64(frame) / 30, Level: level(frame), Exposure: exposure})
			if advice.Locked {
				break
			}
			if advice.Change {
				exposure = advice.Exposure
			}
			if frame > 90 {
				t.Fatalf("%s: no lock in 3 s", name)
			}
		}
	}
}

func TestCamerasWithFewControls(t *testing.T) {
	if advice := NewTuner(Info{}).Add(Reading{Level: 255}); !advice.Locked {
		t.Errorf("with no controls: %+v", advice)
	}
	for _, c := range []struct{ min, max, want Exposure }{
		{Exposure{Gain: 1}, Exposure{Gain: 8}, Exposure{Gain: 3}},
		{Exposure{Shutter: time.Millisecond}, Exposure{Shutter: time.Second}, Exposure{Shutter: 3 * time.Millisecond}},
	} {
		tuner := NewTuner(Info{Min: c.min, Max: c.max, Linear: true})
		tuner.Add(Reading{T: 1, Level: targetLevel / 3, Exposure: c.min})
		if advice := tuner.Add(Reading{T: 1.03, Level: targetLevel / 3, Exposure: c.min}); !advice.Change || advice.Exposure != c.want {
			t.Errorf("from %v: %+v, want %v", c.min, advice, c.want)
		}
	}
}

func TestTheTunerFindsOutWhetherAWebcamObeys(t *testing.T) {
	info := Info{
		Min: Exposure{500 * time.Microsecond, 1}, Max: Exposure{31200 * time.Microsecond, 8}, Rest: Exposure{7800 * time.Microsecond, 1},
		Stepped: true, Unconfirmed: true,
	}
	// Each camera gives the light that it gathers, as a share of that at rest.
	for name, gathers := range map[string]func(e Exposure, seconds, atRest float64) float64{
		"obedient": func(e Exposure, _, _ float64) float64 { return e.light() / info.Rest.light() },
		"fixed":    func(Exposure, float64, float64) float64 { return 1 },
		"adapting": func(_ Exposure, seconds, atRest float64) float64 {
			return 0.6 / atRest * math.Exp(4*math.Exp(-seconds/0.3))
		},
	} {
		for atRest := 0.05; atRest < 5; atRest *= 1.2 {
			tuner, exposure := NewTuner(info), info.Rest
			var advice Advice
			for now := 0.0; !advice.Locked; now += 1.0 / 30 {
				light := atRest * gathers(exposure, now, atRest)
				red := 255 * sRGB(min(light, 1))
				if advice = tuner.Add(Reading{T: now, Level: red, R: red, G: 255 * sRGB(min(light/12, 1)), Exposure: exposure}); advice.Change {
					exposure = advice.Exposure
				}
				if !slices.Contains(lifeCamSteps, int32(exposure.Shutter/(100*time.Microsecond))) {
					t.Fatalf("%s: asked for %v", name, exposure)
				}
			}
			if advice.Obeys != (name == "obedient") || advice.Ignores == advice.Obeys {
				t.Errorf("%s, %.2f of full scale: %+v", name, atRest, advice)
			}
		}
	}
}

var lifeCamSteps = []int32{5, 10, 20, 39, 78, 156, 312}
