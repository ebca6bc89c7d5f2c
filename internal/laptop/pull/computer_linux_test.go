package pull

import (
	"errors"
	"io"
	"testing"

	"go.bug.st/serial"

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
)

func TestARealPortServesOneProgramAtATime(t *testing.T) {
	name := linktest.NewBox(t, 1).PlugTerminal(t)
	for who, open := range map[string]func() (io.ReadWriteCloser, error){
		"this release":      func() (io.ReadWriteCloser, error) { return system{}.OpenPort(name) },
		"the first release": func() (io.ReadWriteCloser, error) { return serial.Open(name, &serial.Mode{BaudRate: 115200}) },
	} {
		port, err := open()
		if err != nil {
			t.Fatalf("%s: %v", who, err)
		}
		if _, err := (system{}).OpenPort(name); !errors.Is(err, link.ErrPortBusy) {
			t.Errorf("while %s has it: %v", who, err)
		}
		client := link.NewClient(port, link.ForRecords)
		if offers, err := client.List(t.Context(), ""); err != nil || len(offers) != 1 {
			t.Errorf("%s: %v, %v", who, offers, err)
		}
		client.Close()
	}
}
