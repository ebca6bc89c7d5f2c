package torch

import (
	"errors"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"
)

func TestOffAtStartAndAtClose(t *testing.T) {
	pin := &gpiotest.Pin{L: gpio.High} // as a killed process leaves it
	led, err := New(pin)
	if err != nil || pin.L != gpio.Low {
		t.Fatalf("at start: %v, error %v", pin.L, err)
	}
	if err := led.Set(true); err != nil || pin.L != gpio.High {
		t.Fatalf("switched on: %v, error %v", pin.L, err)
	}
	if err := led.Close(); err != nil || pin.L != gpio.Low {
		t.Fatalf("closed: %v, error %v", pin.L, err)
	}
}

type brokenPin struct{ gpiotest.Pin }

func (*brokenPin) Out(gpio.Level) error { return errors.New("no such device") }

func TestErrorsNameThePin(t *testing.T) {
	if _, err := New(&brokenPin{gpiotest.Pin{N: "GPIO17"}}); err == nil || !strings.Contains(err.Error(), "GPIO17: no such device") {
		t.Errorf("a broken pin gave %v", err)
	}
	if _, err := Open("GPIO99"); err == nil || !strings.Contains(err.Error(), `"GPIO99" is not a pin: use GPIO0 to GPIO27`) {
		t.Errorf("a pin off the header gave %v", err)
	}
}
