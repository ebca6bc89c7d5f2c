package fhirsync

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func fakeClinic(t *testing.T) *clinic {
	fake := httptest.NewServer(&fhirtest.Server{})
	t.Cleanup(fake.Close)
	c := &clinic{T: t, behind: fake.URL}
	gate := httptest.NewServer(c)
	t.Cleanup(gate.Close)
	c.url = gate.URL
	return c
}

// final counts the Observations that stand under a label, and those under any other.
func (c *clinic) final(label string) (under, others int) {
	labelOf := map[string]string{}
	for _, p := range c.all("Patient") {
		labelOf["Patient/"+p.ID] = p.Identifier[0].Value
	}
	for _, o := range c.all("Observation") {
		if o.Status != enteredInError && labelOf[o.Subject.Reference] == label {
			under++
		} else if o.Status != enteredInError {
			others++
		}
	}
	return under, others
}

// command opens the archive as any other command does, which fails if the sync holds it.
func command(path string, do func(*store.Store) error) error {
	archive, err := store.OpenArchive(path)
	if err != nil {
		return err
	}
	return errors.Join(do(archive), archive.Close())
}

func labelling(label string) func(*store.Store) error {
	return func(s *store.Store) error { _, err := s.Label(visit, label); return err }
}

func forgetting(selection store.Selection) func(*store.Store) error {
	return func(s *store.Store) error {
		plan, err := s.PlanForget(selection)
		return errors.Join(err, s.Forget(plan))
	}
}

// duringEachRequest syncs a session labelled FIRST, once for each request that this takes, with a change made during
// that request. If sentAs is set, the server has the session under that label already.
func duringEachRequest(t *testing.T, sentAs string, change func(path string) error, check func(c *clinic, path string, r run)) {
	for nth := 1; ; nth++ {
		c, path := fakeClinic(t), filepath.Join(t.TempDir(), "archive.db")
		archive := archiveAt(t, path, fhirtest.Session(1, sentAs))
		for _, label := range []string{"EARLIER", "FIRST", "SECOND"} {
			c.register(label)
		}
		if sentAs != "" {
			c.sync(archive, Summary{Sent: 1}, "")
		}
		c.relabel(archive, "FIRST")
		var requests atomic.Int32
		c.misbehave(func(e *exchange) {
			if int(requests.Add(1)) == nth {
				t.Logf("during request %d, %s %s", nth, e.Method, e.URL.Path)
				if err := change(path); err != nil {
					t.Error(err)
				}
			}
		})
		r := syncTo(t, c.url, archive, exactMatch)
		if int(requests.Load()) < nth {
			if nth < 5 {
				t.Errorf("only %d requests were made", nth-1)
			}
			return
		}
		check(c, path, r)
	}
}

func TestChangeInMidSyncLeavesTheReadingUnderItsLabel(t *testing.T) {
	changes := map[string]struct {
		label string
		do    func(*store.Store) error
	}{
		"corrected":   {"SECOND", labelling("SECOND")},
		"put back":    {"EARLIER", labelling("EARLIER")},
		"removed":     {"", labelling("")},
		"made a typo": {"NOBODY", labelling("NOBODY")},
		"corrected, and the patient forgotten": {"SECOND", func(s *store.Store) error {
			return errors.Join(labelling("SECOND")(s), forgetting(store.Selection{Patient: "FIRST"})(s))
		}},
	}
	for name, change := range changes {
		for _, sentAs := range []string{"", "EARLIER"} {
			t.Run(fmt.Sprintf("%s, sent as %q", name, sentAs), func(t *testing.T) {
				t.Parallel()
				want := map[string]int{"SECOND": 3, "EARLIER": 3}[change.label]
				duringEachRequest(t, sentAs, func(path string) error { return command(path, change.do) }, func(c *clinic, path string, r run) {
					if under, others := c.final(change.label); under != want || others != 0 || (r.err != nil) != (change.label == "NOBODY") {
						t.Fatalf("%d Observations stand under the label and %d under others, after %q", under, others, r.said)
					}
					if file, _ := os.ReadFile(path); bytes.Contains(file, []byte("FIRST")) && name == "corrected, and the patient forgotten" {
						t.Fatal("the sync wrote the forgotten label back")
					}
				})
			})
		}
	}
}

// That release drops the server's id for the patient, without which nothing is withdrawn. Then sync must say so.
func TestLabelByTheFirstReleaseInMidSyncIsCorrectedOrOwed(t *testing.T) {
	t.Parallel()
	relabel := func(path string) error {
		marks := storetest.Marks{Patient: "SECOND"}
		err := command(path, func(s *store.Store) (err error) { marks.SentTo, err = s.Label(visit, "SECOND"); return err })
		return errors.Join(err, storetest.SetMarks(path, map[string]storetest.Marks{visit: marks}))
	}
	for _, sentAs := range []string{"", "EARLIER"} {
		duringEachRequest(t, sentAs, relabel, func(c *clinic, _ string, r run) {
			under, others := c.final("SECOND")
			if corrected, owed := under == 3 && others == 0 && r.err == nil, r.Owed == 1 && r.err != nil; !corrected && !owed {
				t.Fatalf("%d Observations stand under the label and %d under others, after %q and\n%s", under, others, r.said, r.Summary)
			}
		})
	}
}

func TestSessionForgottenInMidSyncIsSentOnlyIfTheQuestionSaidSo(t *testing.T) {
	t.Parallel()
	var told atomic.Bool
	forget := func(s *store.Store) error {
		plan, err := s.PlanForget(store.Selection{ID: visit})
		told.Store(len(plan.Servers) > 0)
		return errors.Join(err, s.Forget(plan))
	}
	duringEachRequest(t, "", func(path string) error { return command(path, forget) }, func(c *clinic, _ string, r run) {
		if sent := len(c.all("Observation")) > 0; sent != told.Load() || r.err != nil {
			t.Fatalf("sent: %v; told: %v; %s", sent, told.Load(), r.said)
		}
	})
}

// lenient is an Overseer that holds nothing back.
type lenient struct{}

func (lenient) Ready(*store.Outgoing) bool          { return true }
func (lenient) Accepts(*store.Outgoing, Match) bool { return true }

// The new label may not be ready to send, so Send leaves it to its next call.
func TestLabelChangedDuringSendShowsAsOwed(t *testing.T) {
	t.Parallel()
	c := fakeClinic(t)
	archive := c.archive("A")
	c.misbehave(func(e *exchange) {
		if e.isTransaction() {
			c.relabel(archive, "B")
		}
	})
	server, err := NewServer(c.url, "", fhir.DefaultPatientSystem)
	if err == nil {
		_, err = server.Send(t.Context(), archive, visit, lenient{})
	}
	if err != nil {
		t.Fatal(err)
	}
	c.holds(map[string]int{"A final": 3})
	c.shows(archive, Waiting, true, "label has changed")
}

func TestOverlappingSyncsSendEachSessionOnce(t *testing.T) {
	t.Parallel()
	const count, syncs = 12, 3
	c, path := fakeClinic(t), filepath.Join(t.TempDir(), "archive.db")
	var sessions []store.Session
	for ticket := 1; ticket <= count; ticket++ {
		sessions = append(sessions, fhirtest.Session(ticket, fmt.Sprint("P", ticket)))
	}
	archiveAt(t, path, sessions...)
	// A server's conditional create may let two through that overlap, so none may even be asked for twice.
	var posts, sent atomic.Int32
	c.misbehave(func(e *exchange) {
		if e.Method == http.MethodPost {
			posts.Add(1)
		}
	})
	var running sync.WaitGroup
	for range syncs {
		server, err := NewServer(c.url, "", fhir.DefaultPatientSystem)
		if err != nil {
			t.Fatal(err)
		}
		running.Go(func() {
			summary, err := server.Sync(t.Context(), store.ShareArchive(path), func(string) {})
			if sent.Add(int32(summary.Sent)); err != nil || summary.Sent+summary.SentBefore != count {
				t.Errorf("%v after\n%s", err, summary)
			}
		})
	}
	running.Wait()
	if want := int32(2*count + 1); posts.Load() != want || sent.Load() != count {
		t.Errorf("%d sessions were sent in %d posts; want a patient and a transaction for each of %d, and a device", sent.Load(), posts.Load(), count)
	}
}
