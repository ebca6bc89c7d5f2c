package control

import (
	"errors"
	"io"
	"io/fs"
	"iter"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// shortPath stays within the length of a socket's name, which t.TempDir does not on macOS.
func shortPath(tb testing.TB) string {
	folder, err := os.MkdirTemp("", "") //nolint:usetesting // See above.
	check(tb, err)
	tb.Cleanup(func() { os.RemoveAll(folder) })
	return filepath.Join(folder, "s.db")
}

func kiosk(tb testing.TB, path string, sessions int) (*store.Store, *Server) {
	tb.Helper()
	s, err := store.Open(path)
	check(tb, err)
	check(tb, s.SaveAll(slices.Repeat([]store.Session{storetest.Session(72, 20, 1)}, sessions)))
	server, err := Serve(path, s)
	check(tb, err)
	tb.Cleanup(func() { server.Close(); s.Close() })
	return s, server
}

func open(tb testing.TB, path string) Reader {
	tb.Helper()
	reader, err := Open(path)
	check(tb, err)
	tb.Cleanup(func() { reader.Close() })
	return reader
}

func collect[T any](tb testing.TB, list iter.Seq2[T, error]) (items []T) {
	tb.Helper()
	for item, err := range list {
		check(tb, err)
		items = append(items, item)
	}
	return items
}

func everything(tb testing.TB, r store.Reader) []any {
	tb.Helper()
	status, err := r.Status()
	check(tb, err)
	found, err := r.Find("2", store.Beats)
	check(tb, err)
	_, absent := r.Find("99", store.Beats)
	if !errors.Is(absent, store.ErrNotFound) {
		tb.Errorf("an absent ticket gives %v", absent)
	}
	return []any{status, found, absent.Error(), collect(tb, r.Entries()), collect(tb, r.Records(store.Everything)),
		collect(tb, r.Sessions(store.Figures)), collect(tb, r.Sessions(store.Everything))}
}

func TestReadersSeeTheSameWithOrWithoutAKiosk(t *testing.T) {
	path := shortPath(t)
	s, server := kiosk(t, path, 20)
	want := everything(t, s)
	if !reflect.DeepEqual(everything(t, open(t, path)), want) {
		t.Error("the socket gives something else")
	}
	check(t, errors.Join(server.Close(), s.Close()))
	if _, err := os.Lstat(socketPath(path)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the socket is left behind (%v)", err)
	}
	if !reflect.DeepEqual(everything(t, open(t, path)), want) {
		t.Error("the file gives something else")
	}
}

func TestADeepFolderAndALink(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has a short name for every folder")
	}
	path, link := filepath.Join(t.TempDir(), strings.Repeat("deep", 40), "s.db"), shortPath(t)
	kiosk(t, path, 2)
	check(t, os.Symlink(path, link))
	everything(t, open(t, path))
	everything(t, open(t, link))
}

func TestTheSocketOfAKilledKiosk(t *testing.T) {
	path := shortPath(t)
	s, server := kiosk(t, path, 2)
	check(t, errors.Join(server.Close(), s.Close()))
	dead, err := listen(socketPath(path), path)
	check(t, err)
	check(t, dead.Close())

	reader := open(t, path)
	everything(t, reader)
	check(t, reader.Close())
	kiosk(t, path, 1)
	everything(t, open(t, path))
}

func TestAListCutShortIsAnError(t *testing.T) {
	path := shortPath(t)
	s, server := kiosk(t, path, 600)
	var last error
	count := 0
	for _, last = range open(t, path).Sessions(store.Everything) {
		if count++; count == 1 {
			check(t, s.Save(new(storetest.Session(72, 10, 1)))) // a stalled reader holds up neither a save
			check(t, server.Close())                            // nor the kiosk's end
		}
	}
	if last == nil || !strings.Contains(last.Error(), "stopped answering") {
		t.Errorf("after %d sessions, the error is %v", count, last)
	}
}

func TestBadRequestsLeaveTheKioskAnswering(t *testing.T) {
	path := shortPath(t)
	kiosk(t, path, 2)
	for _, text := range []string{"hello\n", `{"ask":"` + strings.Repeat("x", maxRequestSize)} {
		conn, err := net.Dial("unix", socketPath(path))
		check(t, err)
		_, _ = io.WriteString(conn, text)
		if answer, _ := io.ReadAll(conn); len(answer) > 0 {
			t.Errorf("%.20q is answered with %q", text, answer)
		}
		conn.Close()
	}
	reader := open(t, path)
	if err := reader.(*client).exchange(request{Ask: "delete"}, nil); err == nil || !strings.Contains(err.Error(), "does not know") {
		t.Errorf("an unknown request gives %v", err)
	}
	everything(t, reader)
}

func TestAMissingFileIsNotCreated(t *testing.T) {
	path := shortPath(t)
	_, err := Open(path)
	if left, _ := os.ReadDir(filepath.Dir(path)); !errors.Is(err, fs.ErrNotExist) || len(left) > 0 {
		t.Errorf("error %v; the folder holds %v", err, left)
	}
}
