package display_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/ppgbox/ppgbox/display"
)

// A screen draws a picture, and a panel shows it. On a Raspberry Pi, [display.OpenOLED] gives the panel,
// and display.NewTerminal(os.Stdout) shows the same pixels anywhere.
func Example() {
	var text strings.Builder
	var panel display.Panel = display.NewTerminal(&text)

	screen := display.Result{BPM: 72, Lines: [2]string{"Steady rhythm"}, Bars: 3, Ticket: display.Ticket{Number: 42}}
	picture := screen.Draw()
	if err := panel.Show(picture); err != nil {
		log.Fatal(err)
	}
	if err := panel.Close(); err != nil {
		log.Fatal(err)
	}

	// A picture is an image.Image, so png.Encode can save it.
	fmt.Println(screen.Ticket, "on", picture.Bounds().Size(), "pixels")
	fmt.Println("drawn in block characters:", strings.Contains(text.String(), "█"))
	// Output:
	// Ticket 42 on (128,64) pixels
	// drawn in block characters: true
}
