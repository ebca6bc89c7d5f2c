package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ppgbox/ppgbox/camera"
)

const (
	// The preview is plain text that fits 80×24, so that it works over SSH and on a serial console alike.
	previewColumns, previewRows = 48, 16
	shades                      = " .:-=+*#%"
	clippedShade                = 'X'

	// retuneShare is how far the level may move from where it locked before the exposure is tuned again.
	retuneShare = 0.3
)

// Preview lights the LED and draws what the camera sees, with its levels, until ctx ends or the given seconds have
// passed. On a terminal it redraws in place; otherwise it writes a picture each second.
func (b Box) Preview(ctx context.Context, out io.Writer, terminal bool, seconds float64) (err error) {
	c := &clip{ctx: ctx}
	if c.camera, err = b.OpenCamera(ctx); err != nil {
		return err
	}
	defer c.camera.Close()
	if b.OpenLED != nil {
		if c.led, err = b.OpenLED(); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, c.led.Close()) }()
	}
	c.light(true)

	interval := 1.0
	if terminal {
		interval = 0.1
	}
	start := c.settle(lagSeconds).T
	locked, _ := c.tune()
	var shown camera.Frame
	for lines := 0; c.err == nil; {
		reading := c.settle(interval)
		if c.err != nil {
			break
		}
		// The frame's bytes are the camera's, and gone if the next wait is interrupted.
		shown.Format, shown.Data = c.frame.Format, append(shown.Data[:0], c.frame.Data...)

		text, err := draw(shown, reading)
		if err != nil {
			return err
		}
		if terminal && lines > 0 {
			fmt.Fprintf(out, "\x1b[%dA", lines)
			text = strings.ReplaceAll(text, "\n", "\x1b[K\n")
		}
		if _, err := io.WriteString(out, text); err != nil {
			return err
		}
		lines = strings.Count(text, "\n")
		if seconds > 0 && reading.T-start >= seconds {
			break
		}
		clipsNow := reading.Level >= whiteLevel && locked.Level < whiteLevel
		if clipsNow || math.Abs(reading.Level-locked.Level) > retuneShare*locked.Level+1 {
			locked, _ = c.tune()
		}
	}
	if c.err != nil && ctx.Err() == nil {
		return c.err
	}
	if b.PNG != "" && shown.Data != nil {
		return savePNG(shown, b.PNG)
	}
	return nil
}

func draw(frame camera.Frame, r camera.Reading) (string, error) {
	picture, err := frame.Image(previewColumns, previewRows)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	size := picture.Bounds().Size()
	edge := "+" + strings.Repeat("-", size.X) + "+\n"
	text.WriteString(edge)
	for y := range size.Y {
		text.WriteByte('|')
		for x := range size.X {
			c := picture.RGBAAt(x, y)
			if level := int(max(c.R, c.G, c.B)); level >= whiteLevel {
				text.WriteByte(clippedShade)
			} else {
				text.WriteByte(shades[level*len(shades)/whiteLevel])
			}
		}
		text.WriteString("|\n")
	}
	text.WriteString(edge)
	fmt.Fprintf(&text, "red %5.1f   green %5.1f   blue %5.1f   (of 255)\n", r.R, r.G, r.B)
	fmt.Fprintf(&text, "clipped (%c) %.0f%%, unlit %.0f%%, at %s\n", clippedShade, 100*r.Clipped, 100*r.Unlit, describe(r.Exposure))
	text.WriteString(aim(r) + "\n")
	return text.String(), nil
}

// aim says what to change about the clip.
func aim(r camera.Reading) string {
	switch {
	case r.Level >= whiteLevel:
		return "Too bright: put a finger in, or dim the LED."
	case r.Level < 60:
		return "Too dark: move the LED nearer the lens, but keep the wall."
	case r.Clipped > 0.1:
		return "Some light goes around the finger: close the gap where it is clipped."
	case r.Unlit > 0.4:
		return "Much of the picture is unlit: move the glow to the middle."
	}
	return "Well lit."
}
