package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

// caredFor is an archive that commands and the test can both use.
type caredFor struct {
	*testing.T
	*store.Store
	path string
}

func careFor(t *testing.T, sessions ...store.Session) caredFor {
	path := filepath.Join(t.TempDir(), "archive.db")
	a := caredFor{t, store.ShareArchive(path), path}
	_, err := a.Import(sessions)
	for _, s := range sessions {
		_, unlabelled := a.Label(s.ID, s.Patient)
		err = errors.Join(err, unlabelled)
	}
	a.check(err)
	return a
}

func (a caredFor) check(err error) {
	if a.Helper(); err != nil {
		a.Fatal(err)
	}
}

func (a caredFor) sentAs(id, label string) {
	a.check(a.SetDelivery(id, store.Delivery{Server: "https://fhir.example", Receipt: store.Confirmed, Label: label}))
}

// command runs in Santiago, where 6 September 2026 has no midnight.
func (a caredFor) command(args ...string) *exec.Cmd {
	command := exec.CommandContext(a.Context(), "ppgbox", append(args, "--db", a.path)...)
	command.Env = append(os.Environ(), "TZ=America/Santiago")
	return command
}

// says runs a command, which must print each of the texts.
func (a caredFor) says(args []string, texts ...string) {
	a.Helper()
	said, _ := a.command(args...).CombinedOutput()
	for _, text := range texts {
		if !strings.Contains(string(said), text) {
			a.Errorf("%q: want %q in:\n%s", args, text, said)
		}
	}
}

func TestForgetBeforeADayThatHasNoMidnight(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows takes no zone from TZ")
	}
	at := func(hour, minute int) func(*store.Session) {
		return func(s *store.Session) { s.StartedAt = time.Date(2026, 9, 6, hour, minute, 0, 0, time.UTC) }
	}
	a := careFor(t, fhirtest.Session(1, "", at(3, 59)), fhirtest.Session(2, "", at(4, 0)))
	a.says([]string{"forget", "--before", "2026-09-06", "--yes"}, "2026-09-05 23:59", "Forgot 1 session")
}

func TestForgetWarnsOfWhatIsUnfinished(t *testing.T) {
	owed := fhirtest.Session(2, "A", func(s *store.Session) { s.BoxName = "North" })
	a := careFor(t, fhirtest.Session(1, "A", fhirtest.Unwell), owed)
	a.sentAs(owed.ID, "B")
	a.says([]string{"forget", "--patient", "A"}, "still owed to the server for ticket 2 at North", "nobody has dealt with ticket 1,", "nothing was forgotten")
	a.says([]string{"forget", "2", "--yes"}, "may still have ticket 2 at North under the wrong patient")
}

func TestForgetAgainWhatABackupHadForgotten(t *testing.T) {
	sessions := []store.Session{fhirtest.Session(1, "A"), fhirtest.Session(2, ""), fhirtest.Session(3, "A")}
	old, a := careFor(t, sessions...), careFor(t, sessions...)
	old.says([]string{"forget", "--patient", "A", "--yes"}, "Forgot 2 sessions")
	a.says([]string{"forget", "--as-in-backup"}, "nothing was forgotten")
	a.says([]string{"restore", "--from", old.path}, "had forgotten 2 sessions", "run 'ppgbox forget --as-in-backup' with the same --db.")
	a.says([]string{"forget", "--as-in-backup", "--yes"}, sessions[0].ID, sessions[2].ID, "Forgot 2 sessions")
}

func TestForgetReachesTheIDsInTheDesksSettings(t *testing.T) {
	session := fhirtest.Session(1, "A")
	a := careFor(t, session)
	settings := filepath.Join(filepath.Dir(a.path), "desk-archive.db.json")
	a.check(os.WriteFile(settings, []byte(`{"created_patients":[{"patient":"p77","session":"`+session.ID+`"}]}`), 0o600))
	a.says([]string{"forget", "--patient", "A", "--yes"}, "Forgot 1 session")
	if text, err := os.ReadFile(settings); err != nil || strings.Contains(string(text), session.ID) || strings.Contains(string(text), "p77") {
		t.Errorf("the settings are %s (%v)", text, err)
	}
}

func TestRestoringACutBackupAsksForAWholeOne(t *testing.T) {
	backup := filepath.Join(t.TempDir(), "backup.db")
	careFor(t, fhirtest.Session(1, "MRN-1")).says([]string{"backup", "--to", backup}, "Backed up")
	data, err := os.ReadFile(backup)
	a := careFor(t)
	a.check(errors.Join(err, os.Truncate(backup, int64(len(strings.TrimRight(string(data), "\x00"))-1))))
	a.says([]string{"restore", "--from", backup}, "Restore a whole backup too")
}
