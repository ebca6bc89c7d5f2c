package display

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/ppgbox/ppgbox/internal/box/board"
)

// Controller names an OLED's chip. A write-only SPI module cannot be asked which it has.
type Controller string

// The controllers.
const (
	SSD1306 Controller = "ssd1306"
	SH1106  Controller = "sh1106"
)

// Commands, from the two datasheets.
const (
	cmdColumnLow   = 0x00
	cmdColumnHigh  = 0x10
	cmdAddressing  = 0x20 // SSD1306 only; 2 is page addressing, the SH1106's only kind
	cmdStopScroll  = 0x2E // SSD1306 only
	cmdStartLine   = 0x40
	cmdContrast    = 0x81
	cmdChargePump  = 0x8D // SSD1306 only
	cmdColumnOrder = 0xA0 // +1 reverses
	cmdFollowRAM   = 0xA4
	cmdNotInverted = 0xA6
	cmdMultiplex   = 0xA8
	cmdConverter   = 0xAD // SH1106 only
	cmdOff         = 0xAE
	cmdOn          = 0xAF
	cmdPage        = 0xB0
	cmdRowOrder    = 0xC0 // +8 reverses
	cmdOffset      = 0xD3
	cmdClock       = 0xD5
	cmdPrecharge   = 0xD9
	cmdRowPins     = 0xDA
	cmdDeselect    = 0xDB

	// sh1106Margin centres 128 columns in that chip's 132.
	sh1106Margin = 2
)

// Choices.
const (
	busSpeed     = 3300 * physic.KiloHertz // the SH1106 allows 4 MHz
	resetTime    = 10 * time.Millisecond
	fullContrast = 0xCF
	dimContrast  = 0x08
	// refreshEvery is how many pictures pass before everything is sent again. A panel that a spark or a loose
	// wire has reset cannot say so, and would stay dark for good.
	refreshEvery = 2000
)

// OLEDOptions describes a module.
type OLEDOptions struct {
	Controller Controller
	// UpsideDown turns the picture by 180°.
	UpsideDown bool
}

// Wiring names a module's connections, such as "SPI0.0", "GPIO25" and "GPIO24". Reset is empty for a module without.
type Wiring struct{ SPI, DC, Reset string }

// OLED is a 128×64 panel on 4-wire SPI. It is not safe for concurrent use.
type OLED struct {
	bus       conn.Conn
	dc, reset gpio.PinOut
	options   OLEDOptions
	release   []func()

	// shown is what the panel holds, if pictures is above 0.
	shown    Picture
	pictures int
}

// OpenOLED claims a module's port and pins. The panel lights with the first picture.
func OpenOLED(wiring Wiring, options OLEDOptions) (_ *OLED, err error) {
	o := &OLED{}
	defer func() {
		if err != nil {
			o.releaseAll()
			err = fmt.Errorf("OLED: %w", err)
		}
	}()
	output := func(name string) (gpio.PinOut, error) {
		line, err := board.Output(name)
		if err == nil {
			o.release = append(o.release, line.Close)
		}
		return line, err
	}
	port, err := board.SPI(wiring.SPI)
	if err != nil {
		return nil, err
	}
	o.release = append(o.release, func() { port.Close() })
	if o.dc, err = output(wiring.DC); err != nil {
		return nil, err
	}
	if wiring.Reset != "" {
		if o.reset, err = output(wiring.Reset); err != nil {
			return nil, err
		}
	}
	if err := o.connect(port, options); err != nil {
		return nil, err
	}
	return o, nil
}

// NewOLED takes a port and pins that the caller has opened, and will close. The reset pin may be nil.
func NewOLED(port spi.Port, dc, reset gpio.PinOut, options OLEDOptions) (*OLED, error) {
	o := &OLED{dc: dc, reset: reset}
	if err := o.connect(port, options); err != nil {
		return nil, fmt.Errorf("OLED: %w", err)
	}
	return o, nil
}

func (o *OLED) connect(port spi.Port, options OLEDOptions) (err error) {
	if options.Controller != SSD1306 && options.Controller != SH1106 {
		return fmt.Errorf("unknown controller %q: use %s or %s", options.Controller, SSD1306, SH1106)
	}
	o.options = options
	if o.bus, err = port.Connect(busSpeed, spi.Mode0, 8); err != nil || o.reset == nil {
		return err
	}
	for _, level := range []gpio.Level{gpio.Low, gpio.High} {
		if err := o.reset.Out(level); err != nil {
			return err
		}
		time.Sleep(resetTime)
	}
	return nil
}

// Show sends the pages that differ from the last picture. After an error, the next call sends everything.
func (o *OLED) Show(p *Picture) error {
	if err := o.update(p, o.pictures == 0); err != nil {
		o.pictures = 0
		return fmt.Errorf("writing to the OLED: %w", err)
	}
	o.shown = *p
	o.pictures = (o.pictures + 1) % refreshEvery
	return nil
}

func (o *OLED) update(p *Picture, everything bool) error {
	if everything {
		// The panel lights 100 ms after this command, by when the pages have replaced its memory's noise.
		if err := o.command(append(o.setup(), cmdOn)...); err != nil {
			return err
		}
	}
	if everything || p.dim != o.shown.dim {
		contrast := byte(fullContrast)
		if p.dim {
			contrast = dimContrast
		}
		if err := o.command(cmdContrast, contrast); err != nil {
			return err
		}
	}
	var column byte
	if o.options.Controller == SH1106 {
		column = sh1106Margin
	}
	for page := range byte(pageCount) {
		if !everything && p.pages[page] == o.shown.pages[page] {
			continue
		}
		if err := o.command(cmdPage|page, cmdColumnLow|column, cmdColumnHigh); err != nil {
			return err
		}
		if err := o.send(gpio.High, p.pages[page][:]); err != nil {
			return err
		}
	}
	return nil
}

func (o *OLED) setup() []byte {
	commands := []byte{cmdClock, 0x80, cmdMultiplex, Height - 1, cmdOffset, 0, cmdStartLine, cmdRowPins, 0x12, cmdFollowRAM, cmdNotInverted}
	if o.options.UpsideDown {
		commands = append(commands, cmdColumnOrder, cmdRowOrder)
	} else {
		commands = append(commands, cmdColumnOrder+1, cmdRowOrder+8)
	}
	if o.options.Controller == SH1106 {
		return append(commands, cmdConverter, 0x8B, cmdPrecharge, 0x22, cmdDeselect, 0x35)
	}
	return append(commands, cmdChargePump, 0x14, cmdAddressing, 2, cmdStopScroll, cmdPrecharge, 0xF1, cmdDeselect, 0x30)
}

func (o *OLED) command(bytes ...byte) error { return o.send(gpio.Low, bytes) }

func (o *OLED) send(dc gpio.Level, bytes []byte) error {
	if err := o.dc.Out(dc); err != nil {
		return err
	}
	return o.bus.Tx(bytes, nil)
}

// Close switches the panel off, and releases what OpenOLED claimed.
func (o *OLED) Close() error {
	defer o.releaseAll()
	if err := o.command(cmdOff); err != nil {
		return fmt.Errorf("switching the OLED off: %w", err)
	}
	return nil
}

func (o *OLED) releaseAll() {
	for _, release := range o.release {
		release()
	}
	o.release = nil
}
