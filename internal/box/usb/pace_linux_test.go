package usb

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestExportGivesWayToAMeasurement(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for measuring, want := range map[bool]time.Duration{false: 1125 * time.Millisecond, true: 5 * time.Second} {
			service := New(nil, Options{})
			service.SetMeasuring(measuring)
			pause, started := service.pacer(t.Context()), time.Now()
			for range 1000 {
				time.Sleep(time.Millisecond)
				pause()
			}
			if took := time.Since(started); took != want {
				t.Errorf("measuring %v: a second of work took %v, want %v", measuring, took, want)
			}
		}
	})
}
