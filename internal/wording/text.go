package wording

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// block is lines of text, each a name and a value.
type block struct{ strings.Builder }

// line breaks a long value between words, to fit a terminal of 80 columns.
func (b *block) line(name, value string) {
	const room = 70
	rest := Printable(value)
	for len(rest) > room {
		end := strings.LastIndexByte(rest[:room+1], ' ')
		if comma := strings.LastIndex(rest[:room+1], ", "); comma > room/2 {
			end = comma + 1 // keeps a figure with its name and unit
		}
		if end <= 0 {
			break
		}
		fmt.Fprintf(b, "%-9s %s\n", name, rest[:end])
		name, rest = "", rest[end+1:]
	}
	fmt.Fprintf(b, "%-9s %s\n", name, rest)
}

// Result returns the plain text of one result, in whole lines. Print Notice once after the last result.
func Result(r *pipeline.Result) string {
	var b block
	if r.BPM == nil {
		b.line("Pulse", "no reading: "+Reason(r.Reason))
		b.line("Try", Advice(r.Reason))
	} else {
		b.line("Pulse", Rate(*r.BPM)+" bpm")
		b.line("Rhythm", string(r.Rhythm)+". "+Rhythm(r))
		b.line("Quality", string(r.Quality)+". "+Quality(r))
		if why := NoVariability(r); why != "" {
			b.line("HRV", "none: "+why)
		} else {
			b.line("HRV", list(Variability(r)))
		}
	}
	length := Duration(r.DurationS)
	if r.BPM != nil {
		length += fmt.Sprintf(", %d beats, %s channel", len(r.Beats), r.Channel)
	}
	b.line("Length", length)
	if signal := list(Signal(r)); signal != "" {
		b.line("Signal", signal)
	}
	return b.String()
}

// Session returns the plain text of a session: what identifies it, then its Result.
func Session(s *store.Session) string {
	var b block
	if s.Simulated {
		b.WriteString(Simulated + "\n")
	}
	if s.ID == "" {
		b.line("Ticket", "none: the session was not saved")
	} else {
		b.line("Ticket", strconv.Itoa(s.Ticket))
		b.line("Session", s.ID)
	}
	b.line("Started", Time(s))
	if s.Patient != "" {
		b.line("Patient", s.Patient)
	}
	return b.String() + Result(&s.Result)
}

// list joins the figures that have a value, as in running text: only acronyms keep their capitals.
func list(figures []Figure) string {
	var parts []string
	for _, f := range figures {
		if f.Value == "" {
			continue
		}
		name := f.Name
		if second := name[1:2]; second == strings.ToLower(second) {
			name = strings.ToLower(name[:1]) + name[1:]
		}
		parts = append(parts, name+" "+f.Value+" "+f.Unit)
	}
	return strings.Join(parts, ", ")
}
