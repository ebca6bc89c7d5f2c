package torch_test

import (
	"fmt"
	"log"

	"periph.io/x/conn/v3/gpio/gpiotest"

	"github.com/ppgbox/ppgbox/torch"
)

// This drives a pin in memory. On a Raspberry Pi, torch.Open("GPIO17") takes the place of torch.New.
func Example() {
	pin := &gpiotest.Pin{N: "GPIO17"}
	led, err := torch.New(pin)
	if err != nil {
		log.Fatal(err)
	}
	if err := led.Set(true); err != nil {
		log.Fatal(err)
	}
	fmt.Println("measuring:", pin.Read())

	// A Pi keeps a pin's level after the program ends, so always close the LED.
	if err := led.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Println("closed:", pin.Read())
	// Output:
	// measuring: High
	// closed: Low
}
