package desk

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/windows"
)

// lockAsOlderDesk takes the lock file in the way of release 524fb76.
func lockAsOlderDesk(f files) (windows.Handle, error) {
	return windows.CreateFile(must(windows.UTF16PtrFromString(f.lock())), windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_ATTRIBUTE_NORMAL, 0)
}

func TestAnOlderDeskAndThisOneExcludeEachOther(t *testing.T) {
	t.Parallel()
	f := files{filepath.Join(t.TempDir(), "archive.db")}
	older := must(lockAsOlderDesk(f))
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	if _, err := f.claim(ctx); err == nil || !strings.Contains(err.Error(), "another desk has") {
		t.Errorf("beside an older desk: %v", err)
	}
	must(0, windows.CloseHandle(older))

	lock := must(f.claim(t.Context()))
	defer lock.Close()
	if _, err := lockAsOlderDesk(f); !errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		t.Errorf("an older desk beside this one: %v", err)
	}
}
