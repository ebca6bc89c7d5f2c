package fat

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fattest"
)

func content(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8)}).Read(data)
	return data
}

// roundTrip writes the files in a shuffled order, so that folders interleave, and compares what mtools reads back.
func roundTrip(t *testing.T, volume Volume, files map[string][]byte) string {
	t.Helper()
	image, err := os.Create(filepath.Join(t.TempDir(), "image"))
	if err != nil {
		t.Fatal(err)
	}
	defer image.Close()
	names := slices.Sorted(maps.Keys(files))
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	volume.Label = "TEST"
	w := NewWriter(image, volume)
	for _, name := range names {
		if err := w.WriteFile(name, content(files[name])); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}

	dir, found := fattest.Unpack(t, image.Name()), 0
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		found++
		got, err := os.ReadFile(filepath.Join(dir, name))
		if want, ok := files[name]; !ok || !bytes.Equal(got, want) {
			t.Errorf("%s: read back %d bytes, wrote %d (written: %v)", name, len(got), len(want), ok)
		}
		return err
	})
	if err != nil || found != len(files) {
		t.Errorf("read back %d of %d files: %v", found, len(files), err)
	}
	return dir
}

func TestEmptyVolume(t *testing.T) { roundTrip(t, Volume{}, nil) }

func TestSizesAroundEachClusterSize(t *testing.T) {
	for _, capacity := range []int64{0, 3 << 30, 1 << 40} {
		files := map[string][]byte{}
		for _, size := range []int{0, 1, 511, 512, 513, 4095, 4096, 4097, 32768, 32769, 200_000} {
			files[fmt.Sprintf("%d.bin", size)] = noise(size)
		}
		roundTrip(t, Volume{Capacity: capacity}, files)
	}
}

func TestNames(t *testing.T) {
	files := map[string][]byte{"README": {1}, "Read me.first.txt": {2}, "a.b c": {3}, "x/x": {4}}
	for _, length := range []int{1, 8, 12, 13, 14, 25, 26, 27, 255} {
		files["A long folder/"+strings.Repeat("n", length)] = noise(length)
	}
	roundTrip(t, Volume{}, files)
}

func TestFoldersOfManyClusters(t *testing.T) {
	// Seven files of two entries, with the dots, fill one cluster exactly.
	for _, count := range []int{7, 8, 700} {
		files := map[string][]byte{}
		for i := range count {
			for _, format := range []string{"r%d", "exact/%d.txt", "reports/k3f9xq-%06d-7m2c9d4hwe.html"} {
				files[fmt.Sprintf(format, i)] = noise(i)
			}
		}
		roundTrip(t, Volume{}, files)
	}
}

func TestVolumeGrowsPastItsLeastSize(t *testing.T) {
	// Beside the two folders and the small file, this puts the total just below, at and past the least.
	for _, clusters := range []int{minClusters - 4, minClusters - 3, minClusters + 100} {
		roundTrip(t, Volume{}, map[string][]byte{"large": noise(clusters * sectorSize), "late/small": {1}})
	}
}

func TestDates(t *testing.T) {
	known := time.Date(2026, 12, 31, 23, 58, 56, 0, time.Local)
	for modified, want := range map[time.Time]time.Time{known: known, {}: time.Date(1980, 1, 1, 0, 0, 0, 0, time.Local)} {
		info, err := os.Stat(filepath.Join(roundTrip(t, Volume{Modified: modified}, map[string][]byte{"a": {1}}), "a"))
		if err != nil {
			t.Fatal(err)
		}
		if !info.ModTime().Equal(want) {
			t.Errorf("dated %v, want %v", info.ModTime(), want)
		}
	}
}

// disk discards what it is given, and fails once it has no room.
type disk struct{ room int64 }

var errNoRoom = errors.New("no room")

func (d *disk) WriteAt(p []byte, _ int64) (int, error) {
	if d.room -= int64(len(p)); d.room < 0 {
		return 0, errNoRoom
	}
	return len(p), nil
}

func TestRefusals(t *testing.T) {
	many := make([]string, maxEntries/2)
	for i := range many {
		many[i] = fmt.Sprint("f/", i)
	}
	megabyte := make([]byte, 1<<20)
	for _, c := range []struct {
		names []string
		data  []byte
		want  error
	}{
		{[]string{"a", "A"}, nil, fs.ErrExist},
		{[]string{"a", "a/b"}, nil, fs.ErrExist},
		{[]string{"a/b", "A/c"}, nil, fs.ErrExist},
		{[]string{"a/b/c"}, nil, errName},
		{[]string{"../a"}, nil, errName},
		{[]string{""}, nil, errName},
		{[]string{"a."}, nil, errName},
		{[]string{"A~1"}, nil, errName},
		{[]string{"é"}, nil, errName},
		{[]string{strings.Repeat("n", 256)}, nil, errName},
		{many, nil, ErrFull},
		{many[:512], megabyte, ErrFull},
	} {
		w := NewWriter(&disk{1 << 40}, Volume{})
		for _, name := range c.names {
			_ = w.WriteFile(name, content(c.data)) // Close repeats the error.
		}
		if err := w.Close(); !errors.Is(err, c.want) {
			t.Errorf("%d names from %q: %v, want %v", len(c.names), c.names[0], err, c.want)
		}
	}
}

func TestEveryFailedWriteIsReported(t *testing.T) {
	write := func(d *disk) error {
		w := NewWriter(d, Volume{})
		return errors.Join(w.WriteFile("a/b", content(make([]byte, 600_000))), w.Close())
	}
	roomy := &disk{1 << 30}
	if err := write(roomy); err != nil {
		t.Fatal(err)
	}
	for room := 1<<30 - roomy.room - 1; room >= 0; room -= 500 {
		if err := write(&disk{room}); !errors.Is(err, errNoRoom) {
			t.Fatalf("with room for %d bytes: %v", room, err)
		}
	}
}
