package display

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// module models a panel from its datasheet: it ties each SPI byte to the level of the D/C pin.
type module struct {
	spi.Conn
	t          *testing.T
	controller Controller
	dc         gpiotest.Pin
	resets     []gpio.Level

	ram          [pageCount][132]byte
	page, column int
	on, pumped   bool
	contrast     byte
	commands     []byte
	pagesWritten []int
	// failAt counts down to the one transfer that fails.
	failAt int
}

func (m *module) String() string { return "module" }

func (m *module) Connect(physic.Frequency, spi.Mode, int) (spi.Conn, error) { return m, nil }

func (m *module) Tx(bytes, _ []byte) error {
	if m.failAt--; m.failAt == 0 {
		return errors.New("input/output error")
	}
	if m.dc.L == gpio.High {
		m.column += copy(m.ram[m.page][m.column:], bytes)
		m.pagesWritten = append(m.pagesWritten, m.page)
		return nil
	}
	foreign := map[Controller][]byte{SSD1306: {0xAD}, SH1106: {0x20, 0x2E, 0x8D}}[m.controller]
	for i := 0; i < len(bytes); i++ {
		command, argument := bytes[i], byte(0)
		m.commands = append(m.commands, command)
		if slices.Contains([]byte{0x20, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB}, command) {
			i++
			argument = bytes[i]
		}
		switch {
		case slices.Contains(foreign, command):
			m.t.Errorf("the %s has no command %#x", m.controller, command)
		case command < 0x10:
			m.column = m.column&0xF0 | int(command)
		case command < 0x20:
			m.column = m.column&0x0F | int(command&0x0F)<<4
		case command&0xF8 == 0xB0:
			m.page = int(command & 7)
		case command&0xFE == 0xAE:
			m.on = command == 0xAF
		case command == 0x81:
			m.contrast = argument
		case command == 0x8D, command == 0xAD:
			m.pumped = argument == 0x14 || argument == 0x8B
		}
	}
	return nil
}

func (m *module) shows(p *Picture) bool {
	margin := map[Controller]int{SH1106: 2}[m.controller]
	for page := range m.ram {
		if [Width]byte(m.ram[page][margin:]) != p.pages[page] {
			return false
		}
	}
	return m.on && m.pumped
}

type resetPin struct {
	gpio.PinOut
	module *module
}

func (r resetPin) Out(level gpio.Level) error {
	r.module.resets = append(r.module.resets, level)
	return nil
}

func newModule(t *testing.T, options OLEDOptions) (*module, *OLED) {
	m := &module{t: t, controller: options.Controller}
	oled, err := NewOLED(m, &m.dc, resetPin{module: m}, options)
	if err != nil {
		t.Fatal(err)
	}
	return m, oled
}

func show(t *testing.T, panel Panel, p *Picture) {
	t.Helper()
	if err := panel.Show(p); err != nil {
		t.Fatal(err)
	}
}

func TestEachControllerShowsThePicture(t *testing.T) {
	for _, controller := range []Controller{SSD1306, SH1106} {
		m, oled := newModule(t, OLEDOptions{Controller: controller})
		if !slices.Equal(m.resets, []gpio.Level{gpio.Low, gpio.High}) {
			t.Errorf("%s: reset went %v", controller, m.resets)
		}
		for _, screen := range []Screen{TestPattern{}, Invitation{}, Result{BPM: 120}} {
			show(t, oled, screen.Draw())
			if !m.shows(screen.Draw()) {
				t.Errorf("%s does not show %T", controller, screen)
			}
		}
		if err := oled.Close(); err != nil || m.on {
			t.Errorf("%s: after Close, on = %v, error %v", controller, m.on, err)
		}
	}
}

func TestOnlyChangedPagesAreSent(t *testing.T) {
	m, oled := newModule(t, OLEDOptions{Controller: SSD1306})
	p := TestPattern{}.Draw()
	show(t, oled, p)
	m.pagesWritten, m.commands = nil, nil
	show(t, oled, p)
	if len(m.pagesWritten)+len(m.commands) > 0 {
		t.Errorf("the same picture sent pages %v and commands %x", m.pagesWritten, m.commands)
	}
	p.flip(5, 20)
	p.flip(127, 63)
	show(t, oled, p)
	if !slices.Equal(m.pagesWritten, []int{2, 7}) || !m.shows(p) {
		t.Errorf("sent pages %v, want 2 and 7", m.pagesWritten)
	}
}

func TestAFailedWriteIsMadeGood(t *testing.T) {
	for transfer := 1; transfer <= 2*pageCount; transfer++ {
		m := &module{t: t, controller: SH1106}
		oled, _ := NewOLED(m, &m.dc, nil, OLEDOptions{Controller: SH1106})
		show(t, oled, new(Picture))
		m.failAt = transfer
		p := TestPattern{}.Draw()
		if oled.Show(p) == nil {
			t.Fatalf("transfer %d failed unnoticed", transfer)
		}
		show(t, oled, p)
		if !m.shows(p) {
			t.Errorf("after transfer %d failed, the panel stays wrong", transfer)
		}
	}
}

func TestAPanelThatLostPowerComesBack(t *testing.T) {
	m, oled := newModule(t, OLEDOptions{Controller: SSD1306})
	p := TestPattern{}.Draw()
	show(t, oled, p)
	m.on, m.pumped, m.ram[3][0] = false, false, 0
	for range refreshEvery {
		show(t, oled, p)
	}
	if !m.shows(p) {
		t.Error("the panel stays dark")
	}
}

func TestRestingDims(t *testing.T) {
	m, oled := newModule(t, OLEDOptions{Controller: SSD1306})
	var contrasts []byte
	for _, resting := range []bool{false, true, false} {
		show(t, oled, Invitation{Resting: resting}.Draw())
		contrasts = append(contrasts, m.contrast)
	}
	if contrasts[1] >= contrasts[0]/4 || contrasts[2] != contrasts[0] {
		t.Errorf("contrast went %v", contrasts)
	}
}

func TestUpsideDownReversesBothAxes(t *testing.T) {
	for upsideDown, want := range map[bool]string{false: "\xA1\xC8", true: "\xA0\xC0"} {
		m, oled := newModule(t, OLEDOptions{Controller: SSD1306, UpsideDown: upsideDown})
		show(t, oled, new(Picture))
		if !strings.Contains(string(m.commands), want) {
			t.Errorf("upside down %v: commands %x lack %x", upsideDown, m.commands, want)
		}
	}
}

func TestUnknownController(t *testing.T) {
	_, err := NewOLED(&module{}, nil, nil, OLEDOptions{Controller: "st7735"})
	if err == nil || !strings.Contains(err.Error(), "use ssd1306 or sh1106") {
		t.Errorf("got %v", err)
	}
}
