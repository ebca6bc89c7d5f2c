package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/box/board"
	"github.com/ppgbox/ppgbox/pipeline"
)

// setting is one key of the file.
type setting struct {
	key string
	rule
}

// rule stores a value as TOML decodes it, or reports that it is not allowed.
type rule struct {
	allowed string
	set     func(c *Config, value any) bool
}

var settings = []setting{
	{"camera.device", path(`"auto" or a device such as "/dev/video0"`, func(c *Config) *string { return &c.Camera })},
	{"camera.rest_ms", milliseconds(0.1, 240, func(c *Config) *time.Duration { return &c.Rest })},
	{"led.pin", pinOrNone(func(c *Config) *string { return &c.LED })},
	{"button.pin", pinOrNone(func(c *Config) *string { return &c.Button })},
	{"display.type", oneOf(func(c *Config) *string { return &c.Display.Type }, string(display.SSD1306), string(display.SH1106), Terminal, None)},
	{"display.spi", typed(`a port such as "SPI0.0"`, board.PortName, func(c *Config) *string { return &c.Display.Wiring.SPI })},
	{"display.dc_pin", typed(pins, board.PinName, func(c *Config) *string { return &c.Display.Wiring.DC })},
	{"display.reset_pin", pinOrNone(func(c *Config) *string { return &c.Display.Wiring.Reset })},
	{"display.upside_down", boolean(func(c *Config) *bool { return &c.Display.UpsideDown })},
	{"display.language", typed(`one code or two, such as "es" or "es,en"`, languageCodes, func(c *Config) *string { return &c.Display.Language })},
	{"display.phrases", typed("a folder's path", func(s string) (string, bool) { return s, s != "" }, func(c *Config) *string { return &c.Display.Phrases })},
	{"measurement.seconds", number("a whole number from %d to %d", 5, 600, func(c *Config) *int { return &c.Seconds })},
	{"measurement.channel", oneOf(func(c *Config) *pipeline.Channel { return &c.Channel },
		pipeline.Auto, pipeline.Red, pipeline.Green, pipeline.Blue, pipeline.Luma, pipeline.Hue)},
	{"alert.slow_bpm", number("a whole number from %d to %d", 25, 120, func(c *Config) *int { return &c.SlowBPM })},
	{"alert.fast_bpm", number("a whole number from %d to %d", 60, 240, func(c *Config) *int { return &c.FastBPM })},
	{"store.path", path(`"auto" or a file's path`, func(c *Config) *string { return &c.Database })},
	{"store.keep_days", number("a whole number of days from %d (keep everything) to %d", 0, 36500, func(c *Config) *int { return &c.KeepDays })},
	{"usb.enabled", boolean(func(c *Config) *bool { return &c.USB.Enabled })},
	{"usb.locked", boolean(func(c *Config) *bool { return &c.USB.Locked })},
	{"usb.stick", boolean(func(c *Config) *bool { return &c.USB.Stick })},
	{"usb.vendor_id", usbID(func(c *Config) *uint16 { return &c.USB.VendorID })},
	{"usb.product_id", usbID(func(c *Config) *uint16 { return &c.USB.ProductID })},
}

func find(key string) (setting, bool) {
	i := slices.IndexFunc(settings, func(s setting) bool { return s.key == key })
	if i < 0 {
		return setting{}, false
	}
	return settings[i], true
}

func keysUnder(prefix string) []string {
	var names []string
	for _, s := range settings {
		if name, ok := strings.CutPrefix(s.key, prefix); ok {
			names = append(names, name)
		}
	}
	return names
}

// typed makes the rule for values of type V, which check turns into the field's type.
func typed[V, F any](allowed string, check func(V) (F, bool), field func(*Config) *F) rule {
	return rule{allowed, func(c *Config, value any) bool {
		given, ok := value.(V)
		if !ok {
			return false
		}
		checked, ok := check(given)
		if ok {
			*field(c) = checked
		}
		return ok
	}}
}

func path(allowed string, field func(*Config) *string) rule {
	return typed(allowed, func(s string) (string, bool) {
		if s == "auto" {
			return "", true
		}
		return s, s != ""
	}, field)
}

const pins = `a pin from "GPIO0" to "GPIO27"`

func pinOrNone(field func(*Config) *string) rule {
	return typed(pins+`, or "none"`, func(s string) (string, bool) {
		if strings.EqualFold(s, None) {
			return "", true
		}
		return board.PinName(s)
	}, field)
}

func oneOf[T ~string](field func(*Config) *T, choices ...T) rule {
	quoted := make([]string, len(choices))
	for i, choice := range choices {
		quoted[i] = strconv.Quote(string(choice))
	}
	last := len(quoted) - 1
	return typed(strings.Join(quoted[:last], ", ")+" or "+quoted[last], func(s string) (T, bool) {
		choice := T(strings.ToLower(s))
		return choice, slices.Contains(choices, choice)
	}, field)
}

func boolean(field func(*Config) *bool) rule {
	return typed("true or false, without quotes", func(b bool) (bool, bool) { return b, true }, field)
}

func number[T int | uint16](allowed string, low, high int64, field func(*Config) *T) rule {
	return typed(fmt.Sprintf(allowed, low, high), func(n int64) (T, bool) { return T(n), n >= low && n <= high }, field)
}

// milliseconds takes a number with or without a point, which TOML tells apart.
func milliseconds(low, high float64, field func(*Config) *time.Duration) rule {
	decimal := typed(fmt.Sprintf("a number from %g to %g, without quotes", low, high), func(ms float64) (time.Duration, bool) {
		return time.Duration(math.Round(1000*ms)) * time.Microsecond, ms >= low && ms <= high
	}, field)
	return rule{decimal.allowed, func(c *Config, value any) bool {
		if whole, ok := value.(int64); ok {
			value = float64(whole)
		}
		return decimal.set(c, value)
	}}
}

func usbID(field func(*Config) *uint16) rule {
	return number("a number from %#04x to %#04x, without quotes", 1, math.MaxUint16, field)
}
