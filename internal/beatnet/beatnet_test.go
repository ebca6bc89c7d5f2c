package beatnet

import (
	"encoding/binary"
	"math"
	"os"
	"testing"
)

// example is what "make model" stored: inputs, and what PyTorch made of them, earliest answer first.
type example struct {
	Inputs  [160]Input
	Answers [5]struct{ Beat, Clear [160 * SamplesPerStep]float32 }
}

func readExample(tb testing.TB) *example {
	tb.Helper()
	var e example
	data, err := os.ReadFile("testdata/example.bin")
	if err != nil {
		tb.Fatal(err)
	}
	if n, err := binary.Decode(data, binary.LittleEndian, &e); err != nil || n != len(data) {
		tb.Fatalf("read %d of %d bytes: %v", n, len(data), err)
	}
	return &e
}

func TestEveryAnswerEqualsPyTorchs(t *testing.T) {
	e, n := readExample(t), New()
	check := func(answer, from, to int) {
		t.Helper()
		for i := max(from, 0); i < to; i++ {
			got, want := n.Answers[i-n.Dropped], Answer{e.Answers[answer].Beat[i], e.Answers[answer].Clear[i]}
			if equal := math.Abs(float64(got.Beat-want.Beat))+math.Abs(float64(got.Clear-want.Clear)) < 1e-4; !equal {
				t.Fatalf("answer %d for sample %d is %v, and PyTorch's is %v", answer, i, got, want)
			}
		}
	}
	for step := range e.Inputs {
		n.Step(&e.Inputs[step])
		for answer, delay := range [...]int{1, 3, 7, 15, 32} {
			check(answer, (step-delay)*SamplesPerStep, (step-delay+1)*SamplesPerStep)
		}
		n.Forget(n.Settled)
	}
	from := n.Settled
	n.Finish()
	if n.Settled != len(e.Inputs)*SamplesPerStep || from == n.Settled {
		t.Fatalf("%d samples were settled before the end, and %d after", from, n.Settled)
	}
	check(len(e.Answers)-1, from, n.Settled)
}

func TestTheWeightsAreSmall(t *testing.T) {
	if len(weights) >= 300_000 {
		t.Errorf("the weights take %d bytes", len(weights))
	}
}

// BenchmarkStep times the work for four frames at 30 frames a second.
func BenchmarkStep(b *testing.B) {
	e, n := readExample(b), New()
	for i := 0; b.Loop(); i++ {
		n.Step(&e.Inputs[i%len(e.Inputs)])
		n.Forget(n.Settled)
	}
}
