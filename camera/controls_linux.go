package camera

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// fixedControls are set from top to bottom, one call each, because a manual value is refused while its automatic
// mode is on. A camera may lack any of them.
var fixedControls = []struct {
	id    uint32
	value int32
	// preset means the driver's default instead of value.
	preset bool
	// automatic names a mode that would disturb the signal if it stayed on.
	automatic string
}{
	{id: cidDynamicFrameRate, automatic: "frame rate"},
	{id: cidAutoExposure, value: exposureManual, automatic: "exposure"},
	{id: cidAutoWhiteBalance, automatic: "white balance"},
	{id: cidWhitePreset, automatic: "white balance"},
	{id: cidWhiteBalance, preset: true},
	{id: cidAutoGain, automatic: "gain"},
	{id: cidAutoISO, automatic: "sensitivity"},
	{id: cidAutoBrightness, automatic: "brightness"},
	{id: cidAutoHue, automatic: "hue"},
	{id: cidAutoFocus, automatic: "focus"},
	{id: cidFocus, preset: true},
	{id: cidPowerLine},
	{id: cidBacklight},
}

// controls holds a V4L2 camera's exposure still.
type controls struct {
	node          node
	rest          time.Duration
	shutter, gain dial // in seconds, and as a factor
	exposure      Exposure
	sensor        sensorTiming
}

// dial is an integer control that stands for a physical quantity. The zero dial is a missing one.
type dial struct {
	controlQuery
	// quantity rises with the control's value.
	quantity func(value float64) float64
	// stepped is for a webcam's shutter, which takes only the times of stepBelow.
	stepped bool
	value   int32
	written bool
}

func (c *controls) query(id uint32) (controlQuery, bool) {
	q := controlQuery{id: id}
	return q, call(c.node, vidiocQueryCtrl, &q) == nil && q.flags&controlDisabled == 0 && q.least <= q.most
}

func (c *controls) get(id uint32) (int32, error) {
	v := controlValue{id: id}
	err := call(c.node, vidiocGCtrl, &v)
	return v.value, err
}

// set tries twice, because webcams drop a request now and then.
func (c *controls) set(id uint32, value int32) error {
	if call(c.node, vidiocSCtrl, &controlValue{id, value}) == nil {
		return nil
	}
	return call(c.node, vidiocSCtrl, &controlValue{id, value})
}

// lock turns everything automatic off, sets the resting exposure, reads it all back, and describes the outcome in
// info. What the camera refuses becomes a warning: if it has gone altogether, reading frames will say so.
func (c *controls) lock(info *Info) {
	info.Warnings, info.Locked = nil, true
	warn := func(format string, args ...any) { info.Warnings = append(info.Warnings, fmt.Sprintf(format, args...)) }

	stuck := c.fix()
	for _, control := range fixedControls {
		if stuck[control.id] && control.automatic != "" {
			warn("automatic %s will not turn off, which may disturb the pulse", control.automatic)
			info.Locked = false
		}
	}
	c.shutter, c.gain = dial{}, dial{}
	webcam := !c.findSensorDials(info)
	if webcam {
		c.findWebcamDials()
	}
	if stuck[cidAutoExposure] {
		c.shutter, c.gain = dial{}, dial{} // the camera would undo any change
	}
	if stuck[cidAutoGain] {
		c.gain = dial{}
	}
	c.shutter.limit(shutterShare / cmp.Or(info.FPS, frameRate))
	c.gain.limit(maxGain)
	c.describeRange(info)
	rest := info.exposureFor(c.rest.Seconds())
	if c.turn(&c.shutter, rest.Shutter.Seconds()) != nil {
		c.shutter = dial{}
	}
	if c.turn(&c.gain, rest.Gain) != nil {
		c.gain = dial{}
	}
	if c.shutter.quantity == nil && !stuck[cidAutoExposure] {
		warn("the camera has no exposure control that works, so its brightness may drift or clip")
		info.Locked = false
	}
	c.exposure = c.exposureAt(c.shutter.value, c.gain.value)
	c.describeRange(info)
	info.Rest, info.Unconfirmed = c.exposure, webcam && info.Locked
}

func (c *controls) describeRange(info *Info) {
	info.Stepped = c.shutter.stepped
	info.Min, info.Max = c.exposureAt(c.shutter.least, c.gain.least), c.exposureAt(c.shutter.most, c.gain.most)
}

// fix writes the fixed controls and returns those that read back otherwise.
func (c *controls) fix() (stuck map[uint32]bool) {
	stuck = map[uint32]bool{}
	for _, control := range fixedControls {
		q, present := c.query(control.id)
		if !present {
			continue
		}
		if control.preset {
			control.value = q.preset
		}
		if control.id == cidAutoExposure {
			_ = c.set(control.id, exposureAperturePriority) // some webcams heed only a change of mode
		}
		refused := c.set(control.id, control.value) != nil
		if value, err := c.get(control.id); err == nil {
			refused = value != control.value
		}
		stuck[control.id] = refused
	}
	return stuck
}

// maxGain is where noise starts to outweigh what is gained. It is also the nominal top of a webcam's scale.
const maxGain = 8

func (c *controls) findWebcamDials() {
	if q, present := c.query(cidExposureAbsolute); present && q.most > 0 {
		q.least = max(q.least, 1)
		c.shutter = dial{controlQuery: q, quantity: func(value float64) float64 { return value * webcamUnit }}
		if q.most/q.least >= 4 {
			c.shutter.stepped = true
			c.shutter.least = c.shutter.nearest(float64(q.least) * webcamUnit)
		}
	}
	if q, present := c.query(cidGain); present && q.least < q.most {
		least, width := float64(q.least), float64(q.most)-float64(q.least)
		c.gain = dial{controlQuery: q, quantity: func(value float64) float64 { return 1 + (maxGain-1)*(value-least)/width }}
	}
}

// setExposure reports whether anything had to be written.
func (c *controls) setExposure(e Exposure) (changed bool, err error) {
	before := c.exposure
	err = cmp.Or(c.turn(&c.shutter, e.Shutter.Seconds()), c.turn(&c.gain, e.Gain))
	c.exposure = c.exposureAt(c.shutter.value, c.gain.value)
	return c.exposure != before, err
}

// turn sets a dial, and keeps the value that the camera reads back.
func (c *controls) turn(d *dial, quantity float64) error {
	if d.quantity == nil {
		return nil
	}
	value := d.nearest(quantity)
	if d.written && value == d.value {
		return nil
	}
	if err := c.set(d.id, value); err != nil {
		return err
	}
	if taken, err := c.get(d.id); err == nil {
		// Some webcams round to a power of two. Further off than that, the camera has not obeyed.
		if ratio := d.quantity(float64(taken)) / d.quantity(float64(value)); !(ratio > 0.4 && ratio < 2.5) {
			return fmt.Errorf("control %#x was set to %d but reads %d", d.id, value, taken)
		}
		value = taken
	}
	d.value, d.written = value, true
	return nil
}

func (c *controls) exposureAt(shutter, gain int32) (e Exposure) {
	if c.shutter.quantity != nil {
		e.Shutter = time.Duration(math.Round(c.shutter.quantity(float64(shutter))*1e6)) * time.Microsecond
	}
	if c.gain.quantity != nil {
		e.Gain = math.Round(c.gain.quantity(float64(gain))*1000) / 1000
	}
	return e
}

// nearest returns the control value that comes closest to a quantity.
func (d *dial) nearest(quantity float64) int32 {
	low, high := float64(d.least), float64(d.most)
	if d.stepped {
		step := func(value float64) float64 { return math.Round(stepBelow(value*webcamUnit) / webcamUnit) }
		switch value := step(math.Sqrt2 * clamp(quantity/webcamUnit, low, high)); {
		case value < low:
			return int32(step(2 * math.Sqrt2 * value))
		case value > high:
			return int32(step(value / math.Sqrt2))
		default:
			return int32(value)
		}
	}
	for high-low > 0.01 {
		if middle := (low + high) / 2; d.quantity(middle) < quantity {
			low = middle
		} else {
			high = middle
		}
	}
	least, step := float64(d.least), float64(max(d.step, 1))
	return int32(min(least+math.Round((low-least)/step)*step, float64(d.most)))
}

// limit ends a dial's range at about the given quantity.
func (d *dial) limit(quantity float64) {
	if d.stepped {
		quantity = stepBelow(quantity * 1.06) // 1/32 s still fits 30 frames a second
	}
	if d.quantity != nil {
		d.most = d.nearest(quantity)
	}
}
