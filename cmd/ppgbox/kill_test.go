package main

import (
	"bufio"
	"cmp"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// TestKills kills the whole kiosk at random moments. Every session that it showed must be in the history.
func TestKills(t *testing.T) {
	kills, err := strconv.Atoi(cmp.Or(os.Getenv("PPGBOX_KILLS"), "5"))
	if err != nil {
		t.Fatal(err)
	}
	database, random := filepath.Join(t.TempDir(), "sessions.db"), rand.New(rand.NewPCG(1, 1))
	var shown []string
	for kill := range kills {
		shown = append(shown, killDemo(t, database, random.Float64())...)
		history, err := exec.Command("ppgbox", "history", "--db", database).CombinedOutput()
		if err != nil || strings.Contains(string(history), "damaged") {
			t.Fatalf("after kill %d: %v\n%s", kill, err, history)
		}
		for _, id := range shown {
			if !strings.Contains(string(history), id) {
				t.Fatalf("kill %d lost %s", kill, id)
			}
		}
	}
	t.Logf("%d kills lost none of %d sessions shown", kills, len(shown))
}

// killDemo times the first visit, and kills the kiosk at that share of the way through the next two.
func killDemo(t *testing.T, database string, share float64) (shown []string) {
	sessionID := regexp.MustCompile(`\w{6}-\d{6}-\w{10}`)
	demo := exec.Command("ppgbox", "demo", "--fast", "--seconds", "10", "--db", database)
	stdout, err := demo.StdoutPipe()
	if err == nil {
		err = demo.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	started, killer := time.Now(), time.AfterFunc(time.Minute, func() { _ = demo.Process.Kill() })
	defer killer.Stop()
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if id := sessionID.FindString(lines.Text()); id != "" {
			if shown = append(shown, id); len(shown) == 1 {
				killer.Reset(time.Duration(2 * share * float64(time.Since(started))))
			}
		}
	}
	if err := demo.Wait(); err == nil || len(shown) == 0 {
		t.Fatalf("the demo showed %d sessions and ended with %v", len(shown), err)
	}
	return shown
}
