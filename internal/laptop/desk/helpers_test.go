package desk

import (
	"bytes"
	"context"
	"html"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

const (
	hostileLabel = `"><img src=x onerror=alert(1)>&#39;`
	token        = "s3cret.t0ken"
	system       = "https://clinic.example/mrn"
)

// fixture is a running desk on a made computer, and a client that has shown the secret.
type fixture struct {
	testing.TB
	*Desk
	computer *linktest.Computer
	client   *http.Client
	// other is the archive as another command has it.
	other *store.Store
	stop  func()
}

// TestMain moves this computer to a zone in which it is noon, so that no test's day ends half way.
func TestMain(m *testing.M) {
	time.Local = time.FixedZone("noon", (12-time.Now().UTC().Hour())*60*60)
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func start(tb testing.TB, sessions ...store.Session) *fixture {
	f := startWith(tb, Options{Archive: filepath.Join(tb.TempDir(), "archive.db")})
	f.add(sessions...)
	return f
}

func startWith(tb testing.TB, options Options) *fixture {
	f := &fixture{TB: tb, computer: linktest.NewComputer(tb), other: store.ShareArchive(options.Archive)}
	options.Computer, options.Poll, options.KeyFile = f.computer, 20*time.Millisecond, boxkey.Beside(options.Archive)
	f.Desk = must(Open(tb.Context(), options))
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- f.Run(ctx) }()
	f.client = &http.Client{Jar: must(cookiejar.New(nil)), Transport: &http.Transport{}}
	f.stop = sync.OnceFunc(func() {
		f.client.CloseIdleConnections()
		if cancel(); <-ended != nil {
			tb.Error("the desk failed")
		}
	})
	tb.Cleanup(f.stop)
	f.do(must(http.NewRequest(http.MethodGet, f.Address(), nil))).is(http.StatusOK)
	return f
}

// restart ends the desk, and starts another on its archive.
func (f *fixture) restart() *fixture {
	f.stop()
	return startWith(f.TB, f.options)
}

// visit is a session of today with nothing found. Each change then alters it.
func visit(ticket int, label string, changes ...func(*store.Session)) store.Session {
	today := func(s *store.Session) {
		s.StartedAt, s.Findings = midnight(time.Now()).Add(time.Duration(ticket)*time.Second), []pipeline.Finding{}
	}
	return fhirtest.Session(ticket, label, append([]func(*store.Session){today}, changes...)...)
}

func daysAgo(days int) func(*store.Session) {
	return func(s *store.Session) { s.StartedAt = s.StartedAt.AddDate(0, 0, -days).Add(12 * time.Hour) }
}

func idOf(ticket int) string { return visit(ticket, "").ID }

// add puts sessions in the archive as another command would.
func (f *fixture) add(sessions ...store.Session) {
	if len(sessions) == 0 {
		return
	}
	must(f.other.Import(sessions))
	for i := range sessions {
		if sessions[i].Patient != "" {
			must(f.other.Label(sessions[i].ID, sessions[i].Patient))
		}
	}
	must(0, f.clinic.register.Refresh())
}

func (f *fixture) labelIs(ticket int, want string) {
	f.Helper()
	if got := must(f.other.Find(idOf(ticket), store.Figures)).Patient; got != want {
		f.Errorf("ticket %d has the label %q, want %q", ticket, got, want)
	}
}

type reply struct {
	testing.TB
	status int
	header http.Header
	url    string
	html   string
}

func (f *fixture) url(page string) string { return f.guard.origin() + f.guard.root + page }

func (f *fixture) do(request *http.Request) reply {
	response, err := f.client.Do(request)
	must(0, err)
	defer response.Body.Close()
	return reply{f.TB, response.StatusCode, response.Header, response.Request.URL.String(), string(must(io.ReadAll(response.Body)))}
}

func (f *fixture) get(page string) reply {
	return f.do(must(http.NewRequest(http.MethodGet, f.url(page), nil)))
}

// form takes each field's name and then its value.
func (f *fixture) form(page string, fields ...string) *http.Request {
	values := url.Values{}
	for i := 0; i < len(fields); i += 2 {
		values.Add(fields[i], fields[i+1])
	}
	request := must(http.NewRequest(http.MethodPost, f.url(page), strings.NewReader(values.Encode())))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Origin", f.guard.origin())
	return request
}

func (f *fixture) post(page string, fields ...string) reply { return f.do(f.form(page, fields...)) }

func (f *fixture) label(ticket int, shown, label string, more ...string) reply {
	return f.post("label", append(more, "id", idOf(ticket), "shown", shown, "label", label)...)
}

func (f *fixture) askForget(field, value string) reply {
	return f.get("ask-forget?" + url.Values{field: {value}}.Encode())
}

func (f *fixture) upload(name, content string) reply {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(io.WriteString(must(form.CreateFormFile("backup", name)), content))
	must(0, form.Close())
	request := must(http.NewRequest(http.MethodPost, f.url("restore"), &body))
	request.Header.Set("Content-Type", form.FormDataContentType())
	request.Header.Set("Origin", f.guard.origin())
	return f.do(request)
}

// eventually waits for what the desk does by itself.
func (f *fixture) eventually(page string, texts ...string) reply {
	f.Helper()
	r := f.get(page)
	for end := time.Now().Add(30 * time.Second); r.lacks(texts) != "" && time.Now().Before(end); r = f.get(page) {
		time.Sleep(20 * time.Millisecond)
	}
	return r.shows(texts...)
}

var tags = regexp.MustCompile(`<[^>]*>`)

func (r reply) text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tags.ReplaceAllString(r.html, " "))), " ")
}

// lacks returns the first of texts that the page fails. A leading ! marks what must be absent.
func (r reply) lacks(texts []string) string {
	visible := r.text()
	for _, text := range texts {
		if part, absent := strings.CutPrefix(text, "!"); strings.Contains(visible, part) == absent {
			return text
		}
	}
	return ""
}

func (r reply) shows(texts ...string) reply {
	r.Helper()
	if text := r.lacks(texts); text != "" {
		r.Fatalf("want %q on the page:\n%s", text, r.text())
	}
	return r
}

func (r reply) is(status int) reply {
	r.Helper()
	if r.status != status {
		r.Fatalf("status %d, want %d:\n%s", r.status, status, r.text())
	}
	return r
}

var ticketCell = regexp.MustCompile(`<th scope="row">(?:<a [^>]*>)?(\d+)`)

func (r reply) lists(want string) reply {
	r.Helper()
	if got := r.tickets(ticketCell); got != want {
		r.Fatalf("the page lists the tickets %q, want %q:\n%s", got, want, r.text())
	}
	return r
}

// tickets returns the numbers that a pattern captures, in the page's order.
func (r reply) tickets(pattern *regexp.Regexp) string {
	var got []string
	for _, match := range pattern.FindAllStringSubmatch(r.html, -1) {
		got = append(got, match[1])
	}
	return strings.Join(got, " ")
}

var hiddenField = regexp.MustCompile(`<input type="hidden" name="(\w+)" value="([^"]*)">`)

// hidden returns the page's hidden fields as post takes them, and then more.
func (r reply) hidden(more ...string) (fields []string) {
	for _, match := range hiddenField.FindAllStringSubmatch(r.html, -1) {
		fields = append(fields, match[1], html.UnescapeString(match[2]))
	}
	return append(fields, more...)
}
