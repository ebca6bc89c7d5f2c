package report

import (
	"bufio"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// Medium is what an index is written to. The zero value is the folder of 'ppgbox export'.
type Medium string

// The media that a box fills by itself. index.html has a sentence for each.
const (
	Drive Medium = "drive"
	Stick Medium = "stick"
)

// History is what an index shows besides its sessions.
type History struct {
	// Box is empty for an archive.
	Box     string
	Medium  Medium
	Notices []store.Notice
	// Table and Bundle are the addresses of the files that hold all the sessions.
	Table, Bundle string
	// Reported is how many of the first sessions have a report, and Report gives the address of each.
	Reported int
	Report   func(*store.Session) string
}

// Index writes the page that lists a history, without holding it. The sessions are data for the page's script,
// which draws one screenful: a browser takes many seconds to lay out a table of a year's sessions.
type Index struct {
	out     *bufio.Writer
	history History
	script  string
	count   int
	// sentences holds each text that many sessions share once. A session gives its place in the list.
	sentences []string
	err       error
}

// NewIndex starts the page. Add takes the sessions, newest first, and Close finishes it.
func NewIndex(w io.Writer, history History) *Index {
	return &Index{out: bufio.NewWriter(w), history: history, script: asset("index.js")}
}

// writeTop writes all that comes before the sessions. It names the newest one, which is nil in an empty history.
func (x *Index) writeTop(newest *store.Session) {
	var measured string
	if newest != nil {
		measured = wording.Time(newest)
	}
	digest := sha256.Sum256([]byte(x.script))
	x.err = templates().ExecuteTemplate(x.out, "index.html", struct {
		History
		Newest                       *store.Session
		Style                        template.CSS
		Measured, ScriptHash, Notice string
	}{
		x.history, newest, template.CSS(asset("base.css") + asset("index.css")),
		measured, base64.StdEncoding.EncodeToString(digest[:]), wording.Notice + " " + wording.ForAdults,
	})
	x.write(`<script id="data" type="application/json">{"sessions":[`)
}

// Add lists one session. It needs only the figures.
func (x *Index) Add(s *store.Session) error {
	var started, address string
	if s.ClockTrusted {
		started = wording.Time(s)
	}
	if x.count < x.history.Reported {
		address = x.history.Report(s)
	}
	if x.count++; x.count == 1 {
		x.writeTop(s)
	} else {
		x.write(",\n")
	}
	// index.js names these places.
	x.writeJSON([]any{
		s.ID, s.Ticket, started, rounded(s.BPM), x.place(wording.Why(&s.Result)), s.Rhythm, s.Quality, rounded(s.RMSSDMs),
		wording.Duration(s.DurationS), s.Simulated, wording.Printable(s.Patient), address,
		strings.Join(wording.Concerns(&s.Result), "; "), wording.PredatesFindings(&s.Result),
		rounded(s.MinBPM), rounded(s.MaxBPM), s.EarlyBeats, s.MissedBeats, s.LongestIntervalS, rounded(s.BreathsPerMin),
		s.Advise(), wording.Urgent(&s.Result), x.place(wording.NextStep(&s.Result)),
	})
	return x.err
}

func (x *Index) place(sentence string) int {
	if i := slices.Index(x.sentences, sentence); i >= 0 {
		return i
	}
	x.sentences = append(x.sentences, sentence)
	return len(x.sentences) - 1
}

// Close ends the page. It does not close the writer.
func (x *Index) Close() error {
	if x.count == 0 {
		x.writeTop(nil)
	}
	x.write(`],"sentences":`)
	x.writeJSON(x.sentences)
	x.write("}</script>\n<script>" + x.script + "</script>\n</html>\n")
	if x.err != nil {
		return x.err
	}
	return x.out.Flush()
}

// writeJSON relies on the encoder's escaping of < and >, which keeps any text from ending the script element.
func (x *Index) writeJSON(value any) {
	if x.err != nil {
		return
	}
	var text []byte
	if text, x.err = json.Marshal(value); x.err == nil {
		_, x.err = x.out.Write(text)
	}
}

func (x *Index) write(text string) {
	if x.err == nil {
		_, x.err = x.out.WriteString(text)
	}
}

func rounded(value *float64) *float64 {
	if value == nil {
		return nil
	}
	return new(math.Round(*value))
}
