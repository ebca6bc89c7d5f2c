package store

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

// TestWriter is the process that TestKills kills. It does nothing but write, so that every kill meets a write.
func TestWriter(t *testing.T) {
	path := os.Getenv("PPGBOX_WRITER")
	if path == "" {
		t.Skip("only as a child of TestKills")
	}
	fmt.Println("starting")
	s := opened(t, Open, path)
	for seed := range 10_000 {
		session := made(seed, 300)
		check(t, s.Save(&session))
		fmt.Println(session.ID)
		check(t, s.MarkPulled(session.ID))
	}
}

// Of every five kills, the first can meet the file's creation and the fourth a rescue.
func TestKills(t *testing.T) {
	kills, err := strconv.Atoi(cmp.Or(os.Getenv("PPGBOX_KILLS"), "10"))
	check(t, err)
	random, total := rand.New(rand.NewPCG(1, 1)), 0
	var path string
	var shown []string
	for kill := range kills {
		if kill%5 == 0 {
			path, shown = tempPath(t), nil
		}
		if kill%5 == 3 && len(shown) > 0 {
			data := contents(t, path)
			clear(data[:pageSize])
			check(t, os.WriteFile(path, data, 0o600))
		}
		ids := runAndKill(t, path, time.Duration(random.Int64N(int64(4*time.Millisecond)<<random.IntN(6))))
		shown, total = append(shown, ids...), total+len(ids)

		// Checking a copy leaves what the kill did for the next writer to meet.
		folder := t.TempDir()
		check(t, os.CopyFS(folder, os.DirFS(filepath.Dir(path))))
		s := opened(t, Open, filepath.Join(folder, filepath.Base(path)))
		for _, id := range shown {
			if len(find(t, s, id).Trace) != 300 {
				t.Fatalf("kill %d cost %s its trace", kill, id)
			}
		}
		// Even a session that was committed and not yet shown may have been pulled.
		if held, next := oldestFirst(t, s.Entries()), nextTicket(t, ticketsAlone(t, path)); len(held) > 0 && next <= held[len(held)-1].Ticket {
			t.Fatalf("after kill %d, a new store gives ticket %d again", kill, next)
		}
		if notices := status(t, s).Notices; kill%5 < 3 && len(notices) > 0 && notices[0].Kind == NoticeRescued {
			t.Fatalf("kill %d damaged the file: %v", kill, notices)
		}
		check(t, s.Close())
	}
	t.Logf("%d kills lost none of %d sessions", kills, total)
}

func runAndKill(t *testing.T, path string, after time.Duration) (ids []string) {
	writer := exec.Command(os.Args[0], "-test.run=^TestWriter$")
	writer.Env = append(os.Environ(), "PPGBOX_WRITER="+path)
	stdout, err := writer.StdoutPipe()
	check(t, err)
	check(t, writer.Start())
	lines := bufio.NewScanner(stdout)
	lines.Scan()
	time.Sleep(after)
	check(t, writer.Process.Kill())
	var other bytes.Buffer
	for lines.Scan() {
		if ValidID(lines.Text()) {
			ids = append(ids, lines.Text())
		} else {
			fmt.Fprintln(&other, lines.Text())
		}
	}
	if err := writer.Wait(); err == nil || other.Len() > 0 {
		t.Fatalf("the writer ended by itself (%v): %s", err, &other)
	}
	return ids
}
