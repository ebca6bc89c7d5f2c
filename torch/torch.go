// Package torch switches the LED that lights the finger.
//
// The LED is steady, never dimmed: PWM would beat against a camera's rolling shutter.
package torch

import (
	"fmt"

	"periph.io/x/conn/v3/gpio"

	"github.com/ppgbox/ppgbox/internal/box/board"
)

// LED is an LED that is lit while its pin is high. It is not safe for concurrent use.
type LED struct {
	pin     gpio.PinOut
	release func()
}

// Open claims a header pin, such as "GPIO17", and switches the LED off.
func Open(pin string) (*LED, error) {
	line, err := board.Output(pin)
	if err != nil {
		return nil, fmt.Errorf("LED: %w", err)
	}
	return &LED{pin: line, release: line.Close}, nil
}

// New takes a pin that the caller has opened, and switches the LED off.
func New(pin gpio.PinOut) (*LED, error) {
	led := &LED{pin: pin, release: func() {}}
	if err := led.Set(false); err != nil {
		return nil, err
	}
	return led, nil
}

// Set switches the LED on or off.
func (l *LED) Set(on bool) error {
	if err := l.pin.Out(gpio.Level(on)); err != nil {
		return fmt.Errorf("switching the LED on %s: %w", l.pin.Name(), err)
	}
	return nil
}

// Close switches the LED off and releases the pin. A Pi keeps a released pin's level, so always call it.
func (l *LED) Close() error {
	defer l.release()
	return l.Set(false)
}
