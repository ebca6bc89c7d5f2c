package pipeline_test

import (
	"fmt"
	"log"
	"math"

	"github.com/ppgbox/ppgbox/pipeline"
)

// sensor stands for a pulse sensor that reads 72 beats a minute: a quick rise and a slow fall.
func sensor(t float64) float64 {
	age := math.Mod(t, 60.0/72)
	return 512 + 3000*age*age*math.Exp(-age/0.07)
}

func Example() {
	var samples []pipeline.Sample
	for t := 0.0; t < 30; t += 0.02 {
		samples = append(samples, pipeline.Mono(t, sensor(t)))
	}
	result, err := pipeline.Analyze(pipeline.DefaultConfig(), samples)
	if err != nil {
		log.Fatal(err)
	}
	if result.BPM == nil {
		log.Fatal("no rate: ", result.Reason)
	}
	fmt.Printf("%.0f bpm, %s, needs staff: %t\n", *result.BPM, result.Rhythm, result.NeedsStaff())
	// Output: 72 bpm, regular, needs staff: false
}

func ExamplePipeline_Live() {
	p, err := pipeline.New(pipeline.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	for t := 0.0; t < 10; t += 0.02 {
		p.Add(pipeline.Mono(t, sensor(t)))
	}
	fmt.Printf("%.0f bpm\n", p.Live().BPM)
	// Output: 72 bpm
}
