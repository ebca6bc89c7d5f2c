package export

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func TestOnlyTheNewestReportsNeedHaveTheBreathingWave(t *testing.T) {
	sessions := []store.Session{storetest.Session(70, 60, 1), storetest.Session(70, 60, 2)}
	box := openBox(t, sessions)
	for most, want := range map[int][2]bool{0: {true, true}, 1: {false, true}} {
		dir := exportTo(t, t.TempDir(), box, Options{NewestBreathing: most})
		for i := range sessions {
			page := string(must(os.ReadFile(filepath.Join(dir, reportName(&sessions[i])))))
			if strings.Contains(page, `class="breath"`) != want[i] || strings.Contains(page, "only for the newest") == want[i] {
				t.Errorf("with a limit of %d, session %d should have the wave: %v", most, i+1, want[i])
			}
		}
	}
}
