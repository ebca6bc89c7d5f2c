package grid

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestUnevenFramesLandOnTheWave(t *testing.T) {
	wave := func(t float64) float64 { return math.Sin(2 * math.Pi * 1.3 * t) }
	for _, fps := range []float64{25, 30, 125, 1000} {
		random := rand.New(rand.NewPCG(1, 1))
		var g Grid
		for i := range int(10 * fps) {
			at := 7 + (float64(i)+0.3*random.Float64())/fps
			g.Add(Frame{T: at, V: Levels{wave(at)}})
		}
		g.Keep(Points(4))
		if g.Size() != 4*Hz || g.Time(0) < 12.8 || g.Time(0) > 13 {
			t.Fatalf("%g frames a second: %d points from %g s", fps, g.Size(), g.Time(0))
		}
		for i, v := range g.Plane[0] {
			if want := wave(g.Time(float64(i))); math.Abs(v-want) > 0.01 {
				t.Fatalf("%g frames a second: point %d is %g, want %g", fps, i, v, want)
			}
		}
	}
}
