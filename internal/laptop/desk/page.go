package desk

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ppgbox/ppgbox/internal/clock"
	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
)

// Times are written so that no country reads them as another day.
const (
	timeOfDay  = "15:04"
	shortDay   = "2 Jan 2006"
	longDay    = "Monday 2 January 2006"
	dayAndTime = shortDay + ", " + timeOfDay
)

// pageLength is how many rows a long list shows at a time.
const pageLength = 100

//go:embed pages
var pageFiles embed.FS

// joined returns the files of pages/ that match a pattern, one after another.
func joined(pattern string) string {
	var all strings.Builder
	names, _ := fs.Glob(pageFiles, "pages/"+pattern)
	for _, name := range names {
		text, _ := pageFiles.ReadFile(name) // it is embedded
		all.Write(text)
	}
	return all.String()
}

var templates = sync.OnceValue(func() *template.Template {
	t := template.New("").Funcs(template.FuncMap{"count": wording.Count})
	return template.Must(template.Must(t.Parse(report.Parts())).ParseFS(pageFiles, "pages/*.html"))
})

// render draws the whole page first, so that a fault never leaves half a list that looks whole.
func render(w http.ResponseWriter, status int, name string, page any) error {
	var html bytes.Buffer
	if err := templates().ExecuteTemplate(&html, name, page); err != nil {
		return fmt.Errorf("this page could not be drawn: %w", err)
	}
	writeHTML(w, status, &html)
	return nil
}

func writeHTML(w http.ResponseWriter, status int, html *bytes.Buffer) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w)
}

// renderBare draws a page that asks the desk for nothing more, and does not give away its path.
func renderBare(w http.ResponseWriter, status int, heading, advice string) {
	_ = render(w, status, "bare", struct {
		Style           template.CSS
		Heading, Advice string
	}{template.CSS(report.Style()), heading, advice})
}

func serveText(kind, text string) handler {
	return func(w http.ResponseWriter, _ *http.Request) error {
		w.Header().Set("Content-Type", kind+"; charset=utf-8")
		_, _ = io.WriteString(w, text)
		return nil
	}
}

func serveIcon(w http.ResponseWriter, r *http.Request) error {
	var logo strings.Builder
	if err := templates().ExecuteTemplate(&logo, "logo", nil); err != nil {
		return err
	}
	return serveText("image/svg+xml", strings.Replace(logo.String(), "<svg", `<svg xmlns="http://www.w3.org/2000/svg"`, 1))(w, r)
}

// pages is the place of a page in a long list.
type pages struct {
	First, Last, Total int
	Newer, Older       string
}

// paginate returns the part of a long list that a request asks for.
func (s *site) paginate(r *http.Request, list []*register.Row) ([]row, pages) {
	link := func(offset int) string {
		query := r.URL.Query()
		query.Set("skip", strconv.Itoa(offset))
		return "?" + query.Encode()
	}
	skip, _ := strconv.ParseUint(r.FormValue("skip"), 10, 30)
	total := len(list)
	offset := min(int(skip), total)
	p := pages{First: offset + 1, Last: min(offset+pageLength, total), Total: total}
	if offset > 0 {
		p.Newer = link(max(offset-pageLength, 0))
	}
	if p.Last < total {
		p.Older = link(p.Last)
	}
	return s.rows(list[offset:p.Last]), p
}

func ticketPage(id string) string { return "ticket?id=" + url.QueryEscape(id) }

func tickets(count int) string { return wording.Count(count, "ticket") }

// sentence makes one of an error's clause. A path or a name at its start keeps its spelling.
func sentence(clause string) string {
	clause = wording.Printable(strings.Join(strings.Fields(clause), " "))
	word, _, _ := strings.Cut(clause, " ")
	if first, size := utf8.DecodeRuneInString(clause); size > 0 && !strings.ContainsAny(word, `./\`) {
		clause = string(unicode.ToUpper(first)) + clause[size:]
	}
	return strings.TrimSuffix(clause, ".") + "."
}

// midnight is the start of a moment's day on this computer.
func midnight(moment time.Time) time.Time {
	year, month, day := moment.Local().Date()
	return clock.DayStart(year, month, day, time.Local)
}

func dayOf(moment time.Time) string { return moment.Local().Format(time.DateOnly) }
