package main

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

// deskProcess is a running desk command, and a client that has followed its first line of output.
type deskProcess struct {
	*testing.T
	*exec.Cmd
	address string
	root    *url.URL
	client  http.Client
}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startDesk(t *testing.T, archive, from string) *deskProcess {
	d := &deskProcess{T: t, Cmd: exec.Command("ppgbox", "desk", "--no-browser", "--db", archive, "--port", "none", "--from", from)}
	stdout := sure(d.StdoutPipe())
	sure(0, d.Start())
	t.Cleanup(d.kill)
	d.address = strings.TrimSpace(sure(bufio.NewReader(stdout).ReadString('\n')))
	d.client.Jar = sure(cookiejar.New(nil))
	response, err := d.client.Get(d.address)
	sure(0, err)
	defer response.Body.Close()
	d.root = response.Request.URL
	return d
}

func (d *deskProcess) kill() {
	_ = d.Process.Kill()
	_ = d.Wait()
}

// send returns a page, or nothing unless the desk answered it whole and with success.
func (d *deskProcess) send(method, page, kind, body string) string {
	request := sure(http.NewRequest(method, d.root.String()+page, strings.NewReader(body)))
	request.Header.Set("Origin", "http://"+d.root.Host)
	request.Header.Set("Content-Type", kind)
	response, err := d.client.Do(request)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		return ""
	}
	return string(text)
}

func (d *deskProcess) post(page string, form url.Values) string {
	return d.send(http.MethodPost, page, "application/x-www-form-urlencoded", form.Encode())
}

func (d *deskProcess) await(page, want string) {
	d.Helper()
	for end := time.Now().Add(30 * time.Second); !strings.Contains(d.send(http.MethodGet, page, "", ""), want); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			d.Fatalf("the page %q never shows %q", page, want)
		}
	}
}

func expectOutput(t *testing.T, want string, args ...string) {
	t.Helper()
	if out, err := exec.Command("ppgbox", args...).CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
		t.Fatalf("ppgbox %v: want %q, got %v:\n%s", args, want, err, out)
	}
}

func TestTheDeskBesideOtherCommands(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	at := func(name string) string { return filepath.Join(folder, name) }
	archive := at("new folder/archive.db")
	d := startDesk(t, archive, at("stick"))
	d.await("", "No tickets yet")
	sure(0, storetest.Clinic{Sessions: 3, Whole: 3}.Make(at("other.db")))
	expectOutput(t, "3 sessions", "export", "--db", at("other.db"), "--to", at("stick"))
	d.await("", "fetched 3 tickets")

	for _, step := range [][]string{
		{"is labelled MRN-77", "label", "2", "MRN-77"}, {"MRN-77", "history"}, {"Backed up 3", "backup", "--to", at("backup.db")},
		{"Forgot 1", "forget", "1", "--yes"}, {"1 left out", "restore", "--from", at("backup.db")},
		{": 2.", "pull", "--from", at("stick"), "--port", "none"}, {"2 sessions", "export", "--to", at("export")},
		{d.address, "desk", "--no-browser"},
	} {
		expectOutput(t, step[0], append(step[1:], "--db", archive)...)
	}
	d.await("search", "1 to 2 of 2")
	d.await("patient?label=MRN-77", "1 visit")
	if !strings.Contains(d.post("close", nil), "The desk is closed") || d.Wait() != nil {
		t.Errorf("the desk ended with %v", d.ProcessState)
	}

	sure(0, os.WriteFile(at("notes.db"), []byte("not an archive"), 0o600))
	out, err := exec.Command("ppgbox", "desk", "--no-browser", "--port", "none", "--from", at("stick"), "--db", at("notes.db")).CombinedOutput()
	if err == nil || !strings.Contains(string(out), "notes.db") || strings.Contains(string(out), "http:") {
		t.Errorf("a desk on a wrong file gives %v: %s", err, out)
	}
}

// labelsIn reads a whole archive, traces too, and returns each session's label by its id.
func labelsIn(t *testing.T, path string) map[string]string {
	archive := sure(store.OpenArchive(path))
	defer archive.Close()
	labels := map[string]string{}
	for session, err := range archive.Sessions(store.Everything) {
		labels[sure(session, err).ID] = session.Patient
	}
	if notices := sure(archive.Status()).Notices; len(notices) > 0 {
		t.Fatalf("the archive needed a rescue: %v", notices)
	}
	return labels
}

// TestKillsAtTheDesk kills the desk during a label, a forget and a restore. What it had answered must stand, what
// it was doing must be whole or absent for each session, and all else must be as it was.
func TestKillsAtTheDesk(t *testing.T) {
	kills := sure(strconv.Atoi(cmp.Or(os.Getenv("PPGBOX_KILLS"), "2")))
	clinic, larger := storetest.Clinic{Sessions: 200, Whole: 2}, filepath.Join(t.TempDir(), "larger.db")
	sure(0, clinic.Make(larger))
	all := labelsIn(t, larger)
	// The archive starts with every other session, and the backup has them all.
	seed := filepath.Join(t.TempDir(), "seed.db")
	half := sure(store.OpenArchive(seed))
	var sessions []store.Session
	for ticket := 1; ticket < clinic.Sessions; ticket += 2 {
		sessions = append(sessions, clinic.Session(ticket))
	}
	sure(half.Import(sessions))
	sure(half.Label(sessions[0].ID, clinic.Patient(1)))
	sure(0, half.Close())
	before := labelsIn(t, seed)

	var upload bytes.Buffer
	form := multipart.NewWriter(&upload)
	sure(sure(form.CreateFormFile("backup", "larger.db")).Write(sure(os.ReadFile(larger))))
	sure(0, form.Close())

	cutoff := sessions[len(sessions)-1].StartedAt.Local().Format(time.DateOnly)
	for name, job := range map[string]struct {
		// prepare returns the request, and done a session's label once that has run, or false if it is gone.
		prepare func(*deskProcess) func() string
		done    func(id string) (string, bool)
	}{
		"label": {func(d *deskProcess) func() string {
			return func() string { return d.post("label", url.Values{"id": {sessions[5].ID}, "label": {"MRN-KILLED"}}) }
		}, func(id string) (string, bool) {
			if id == sessions[5].ID {
				return "MRN-KILLED", true
			}
			label, held := before[id]
			return label, held
		}},
		"forget": {func(d *deskProcess) func() string {
			plan := regexp.MustCompile(`name="plan" value="(\w+)"`).FindStringSubmatch(d.send(http.MethodGet, "ask-forget?before="+cutoff, "", ""))[1]
			return func() string {
				return d.post("forget", url.Values{"before": {cutoff}, "plan": {plan}, "agreed": {"yes"}})
			}
		}, func(id string) (string, bool) {
			label, held := before[id]
			return label, held && clinic.Session(sure(strconv.Atoi(strings.Split(id, "-")[1]))).StartedAt.Local().Format(time.DateOnly) >= cutoff
		}},
		"restore": {func(d *deskProcess) func() string {
			return func() string { return d.send(http.MethodPost, "restore", form.FormDataContentType(), upload.String()) }
		}, func(id string) (string, bool) { return all[id], true }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			random, cutShort := rand.New(rand.NewPCG(1, 1)), 0
			// The first round is left to finish, and so says how long the others have.
			var takes time.Duration
			for round := range kills + 1 {
				folder := t.TempDir()
				archive := filepath.Join(folder, "archive.db")
				sure(0, os.WriteFile(archive, sure(os.ReadFile(seed)), 0o600))
				d := startDesk(t, archive, folder)
				request, began := job.prepare(d), time.Now()
				if round > 0 {
					time.AfterFunc(time.Duration(random.Float64()*float64(takes)), func() { _ = d.Process.Kill() })
				}
				answered := request() != ""
				if round == 0 {
					takes = time.Since(began)
				}
				if d.kill(); !answered && round == 0 {
					t.Fatal("the desk refused")
				} else if !answered {
					cutShort++
				}
				after := labelsIn(t, archive)
				for id := range all {
					label, held := after[id]
					was, wasHeld := before[id]
					want, wanted := job.done(id)
					if isDone, asItWas := held == wanted && (!held || label == want), held == wasHeld && label == was; !isDone && (answered || !asItWas) {
						t.Fatalf("round %d, answered %v: %s is held %v with the label %q", round, answered, id, held, label)
					}
				}
				if round == kills {
					startDesk(t, archive, folder).await("search", "of "+strconv.Itoa(len(after)))
					if left := store.ShareArchive(archive).Leftovers(); len(left) > 0 {
						t.Errorf("the next desk leaves %v", left)
					}
				}
			}
			t.Logf("%d of %d kills came before the answer", cutShort, kills)
		})
	}
}
