package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/ppgbox/ppgbox/internal/tracefile"
	"github.com/ppgbox/ppgbox/pipeline"
)

type analyzeCmd struct {
	Files   []string         `arg:"" name:"file" help:"Traces or videos; - reads standard input."`
	JSON    bool             `help:"Print one JSON object a line."`
	Channel pipeline.Channel `default:"auto" enum:"auto,red,green,blue,luma,hue" help:"Signal to take beats from: ${enum}."`
}

func (c *analyzeCmd) Run(ctx context.Context) error {
	var status error
	for _, path := range c.Files {
		result, err := c.measure(ctx, path)
		if err != nil {
			return err
		}
		if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
			return err
		}
		if result.BPM == nil {
			status = exitStatus(statusNoPulse)
		}
	}
	return status
}

func (c *analyzeCmd) measure(ctx context.Context, path string) (pipeline.Result, error) {
	trace, err := tracefile.Open(ctx, path, tracefile.Options{})
	if err != nil {
		return pipeline.Result{}, err
	}
	defer trace.Close()
	config := pipeline.DefaultConfig()
	config.Channel = trace.Channel(c.Channel)
	p, err := pipeline.New(config)
	if err != nil {
		return pipeline.Result{}, err
	}
	for {
		sample, err := trace.Next()
		if errors.Is(err, io.EOF) {
			return p.Finish(), nil
		}
		if err != nil {
			return pipeline.Result{}, err
		}
		p.Add(sample)
	}
}
