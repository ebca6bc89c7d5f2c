package main

import (
	"bufio"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/store"
)

// labelOnTerminal runs label on a pseudo-terminal. If it asks, answer is called and what that returns is typed.
// It returns the question, or nothing if there was none.
func (a caredFor) labelOnTerminal(answer func() string, args ...string) (question string) {
	a.Helper()
	keyboard, name := linktest.Terminal(a.T)
	terminal, err := os.OpenFile(name, os.O_RDWR|syscall.O_NOCTTY, 0)
	a.check(err)
	defer terminal.Close()
	command := a.command(append([]string{"label"}, args...)...)
	command.Stdin, command.Stdout, command.Stderr = terminal, terminal, terminal
	a.check(command.Start())
	a.check(keyboard.SetReadDeadline(time.Now().Add(time.Minute)))
	var shown string
	for screen := bufio.NewReader(keyboard); question == "" && !strings.Contains(shown, " is labelled ") && !strings.Contains(shown, " has no label"); {
		char, _, err := screen.ReadRune()
		a.check(err)
		if shown += string(char); strings.HasSuffix(shown, "Type yes to go on: ") {
			question = shown
			_, err := keyboard.WriteString(answer() + "\n")
			a.check(err)
		}
	}
	_ = command.Wait() // the label shows what it did
	return question
}

func TestLabelAsksOnATerminalBeforeChangingWhatWasSent(t *testing.T) {
	sent := fhirtest.Session(1, "A", func(s *store.Session) { s.BoxName = "North" })
	a := careFor(t, sent, fhirtest.Session(2, "A"))
	a.sentAs(sent.ID, "A")
	labelIs := func(want string) {
		t.Helper()
		if got, err := a.Find(sent.ID, store.Figures); got.Patient != want {
			t.Fatalf("the label is %q, want %q (%v)", got.Patient, want, err)
		}
	}
	no, yes := func() string { return "" }, func() string { return "yes" }
	if question := a.labelOnTerminal(no, "2", "B"); question != "" {
		t.Errorf("for a session that was never sent: %q", question)
	}
	for change, want := range map[string]string{"B": "Replace A with B?", "--remove": "Remove the label A?", "--undo": "Undo the change that made it A?"} {
		if question := a.labelOnTerminal(no, sent.ID, change); !strings.Contains(question, want) || !strings.Contains(question, "Ticket 1 at North") {
			t.Errorf("%s asks %q", change, question)
		}
		labelIs("A")
	}
	a.labelOnTerminal(yes, sent.ID, "B")
	labelIs("B")

	// The archive is free while the question waits, and the answer is only about the label that was shown.
	a.labelOnTerminal(func() string { _, err := a.Label(sent.ID, "C"); a.check(err); return "yes" }, sent.ID, "D")
	labelIs("C")
	a.says([]string{"label", "1", "E"}, "is labelled E (was C)")
}

// A script that is started from a terminal has that for its input.
func TestLabelAsksNothingOfAScriptThatKeepsItsOutput(t *testing.T) {
	sent := fhirtest.Session(1, "A")
	a := careFor(t, sent)
	a.sentAs(sent.ID, "A")
	keyboard, name := linktest.Terminal(t)
	terminal, err := os.OpenFile(name, os.O_RDWR|syscall.O_NOCTTY, 0)
	a.check(err)
	defer terminal.Close()
	_, err = keyboard.WriteString("\n") // so that a question fails the test, and does not hang it
	a.check(err)
	command := a.command("label", "1", "B")
	command.Stdin = terminal
	if said, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, said)
	}
}
