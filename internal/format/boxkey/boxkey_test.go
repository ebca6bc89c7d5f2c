package boxkey

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const sample = "0123-4567-89AB-CDEF-GHJK-MNPQ-RSTV-WXYZ"

func utf16(text string, order unicode.Endianness) string {
	encoded, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(text)
	return encoded
}

var asSaved = []string{
	sample,
	"\ufeff" + sample + "\r\n",
	"# ward 3\r\t" + sample + "  # entrée\r",
	"oi23 4567 89ab cdef ghjk mnpq rstv wxyz\n",
	strings.ReplaceAll(sample, "-", "–"),
	utf16(sample+"\r\n", unicode.LittleEndian),
	utf16(sample+"\r\n", unicode.BigEndian),
}

func TestKeysAreFoundAsPeopleSaveThem(t *testing.T) {
	for _, text := range asSaved {
		dir := t.TempDir()
		path, other := filepath.Join(dir, FileName+".txt"), New()
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		for range 2 {
			if err := Add(path, other); err != nil {
				t.Fatal(err)
			}
		}
		if keys := In(dir); len(keys) != 2 || keys[0].Text() != sample || keys[1] != other {
			t.Errorf("%q and one more: found %v", text, keys)
		}
	}
}

func TestNearMissesAreNoKeys(t *testing.T) {
	for _, text := range []string{"", sample[1:], sample + "0", sample + "00", "U" + sample[1:], "# " + sample} {
		if keys := Find([]byte(text)); keys != nil {
			t.Errorf("%q: found %v", text, keys)
		}
	}
}

func TestOwnKeyIsMadeOnceAndKeptPrivate(t *testing.T) {
	path := Beside(filepath.Join(t.TempDir(), "sessions.db"))
	first, err := Own(path)
	if err != nil {
		t.Fatal(err)
	}
	if second, err := Own(path); err != nil || second != first || first == (Key{}) {
		t.Errorf("keys %v, then %v: %v", first, second, err)
	}
	if info, _ := os.Stat(path); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Own(path); err == nil {
		t.Error("an emptied file gave a key")
	}
}

func TestProofNeedsTheKeyAndTheChallenge(t *testing.T) {
	key := New()
	if !key.Verify("a", key.Proof("a")) || key.Verify("b", key.Proof("a")) || key.Verify("a", New().Proof("a")) || key.Verify("a", "") {
		t.Error("wrong verdict")
	}
}

func FuzzFind(f *testing.F) {
	for _, text := range asSaved {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, key := range Find(text) {
			if again := Find([]byte(key.Text())); !slices.Equal(again, []Key{key}) {
				t.Errorf("%s reads back as %v", key.Text(), again)
			}
		}
	})
}
