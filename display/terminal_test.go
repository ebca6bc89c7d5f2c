package display

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"
)

func TestTerminalShowsTheSamePixels(t *testing.T) {
	p := Code{Text: "72 bpm", Caption: "72 bpm"}.Draw()
	// Unicode numbers a braille cell's dots down the left side, then the right, then along the bottom.
	dots := [4][2]rune{{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}}
	blockLines, dotLines := p.text(halfBlocks), p.text(braille)
	for y := range Height {
		blockLine, dotLine := []rune(blockLines[1+y/2]), []rune(dotLines[1+y/4])
		for x := range Width {
			inBlocks := strings.ContainsRune([]string{"▀█", "▄█"}[y%2], blockLine[1+x])
			inDots := dotLine[1+x/2]&dots[y%4][x%2] != 0
			if lit := p.bit(x, y) == 1; inBlocks != lit || inDots != lit {
				t.Fatalf("pixel %d,%d is %v, but %v in blocks and %v in dots", x, y, lit, inBlocks, inDots)
			}
		}
	}
}

func TestAPipeGetsOnePictureForEachScene(t *testing.T) {
	var out strings.Builder
	panel := NewTerminal(&out)
	for tick := range 20 {
		show(t, panel, Invitation{Tick: tick}.Draw())
	}
	show(t, panel, Result{BPM: 72}.Draw())
	if want := (Invitation{}).Draw().String() + (Result{BPM: 72}).Draw().String(); out.String() != want {
		t.Errorf("got\n%s", out.String())
	}
}

func TestAWindowIsRedrawnInPlace(t *testing.T) {
	for _, window := range []struct{ columns, rows, lines int }{{80, 24, 18}, {200, 30, 18}, {130, 40, 34}} {
		var out strings.Builder
		panel := NewTerminal(&out)
		panel.size = func() (int, int) { return window.columns, window.rows }
		up := fmt.Sprintf("\x1b[%dA", window.lines)
		show(t, panel, TestPattern{}.Draw())

		out.Reset()
		show(t, panel, TestPattern{}.Draw())
		if got := out.String(); !strings.Contains(got, up) || strings.Count(got, "\n") != window.lines || strings.Contains(got, "│") {
			t.Errorf("%v: an unchanged picture wrote %q", window, got)
		}

		out.Reset()
		fmt.Fprintln(panel.Above(&out), "news")
		before, after, _ := strings.Cut(out.String(), "news\n")
		if !strings.HasSuffix(before, up+"\x1b[J") || strings.Count(after, "│") != 2*(window.lines-2) {
			t.Errorf("%v: text did not go above a whole picture: %q", window, out.String())
		}
		panel.Close()
	}
}

func TestNoWindowIsOverfilled(t *testing.T) {
	p := TestPattern{}.Draw()
	for _, columns := range []int{1, 12, 40, 65, 66, 129, 130} {
		for _, rows := range []int{2, 10, 18, 19, 34, 35} {
			lines := p.view(columns, rows)
			if len(lines) >= rows || slices.ContainsFunc(lines, func(line string) bool { return utf8.RuneCountInString(line) > columns }) {
				t.Errorf("%d×%d is given %q", columns, rows, lines)
			}
			if drawn := strings.HasPrefix(lines[0], "┌"); drawn != (columns >= 66 && rows >= 19) {
				t.Errorf("%d×%d starts with %q", columns, rows, lines[0])
			}
		}
	}
}

func TestAResizeIsNoticedWhileThePictureStandsStill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		var columns atomic.Int32
		panel := NewTerminal(&out)
		panel.size = func() (int, int) { return int(columns.Load()), 24 }
		resize := func(to int32) string {
			panel.mu.Lock()
			out.Reset()
			panel.mu.Unlock()
			columns.Store(to)
			time.Sleep(time.Second) // on the bubble's clock
			panel.mu.Lock()
			defer panel.mu.Unlock()
			return out.String()
		}
		columns.Store(80)
		show(t, panel, TestPattern{}.Draw())
		if got := resize(65); !strings.Contains(got, "\x1b[H\x1b[JWindow too small for the screen: enlarge it from 65x24 to 66x19.") {
			t.Errorf("narrowed, it wrote %q", got)
		}
		if got := resize(80); !strings.Contains(got, "\x1b[1A\x1b[J┌") {
			t.Errorf("widened, it wrote %q", got)
		}
		if got := resize(80); got != "" {
			t.Errorf("left alone, it wrote %q", got)
		}
		panel.Close()
		if got := resize(20); got != "" {
			t.Errorf("closed, it wrote %q", got)
		}
	})
}
