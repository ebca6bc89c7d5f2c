package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// inNewWindow starts a command line as Explorer does: in a console of its own, with that as its input and output.
func inNewWindow(t *testing.T, commandLine string) (endsWithin func(time.Duration) bool) {
	var process windows.ProcessInformation
	startup := windows.StartupInfo{Cb: uint32(unsafe.Sizeof(windows.StartupInfo{}))}
	sure(0, windows.CreateProcess(nil, windows.StringToUTF16Ptr(commandLine), nil, nil, false, windows.CREATE_NEW_CONSOLE, nil, nil, &startup, &process))
	endsWithin = func(wait time.Duration) bool {
		return sure(windows.WaitForSingleObject(process.Process, uint32(wait.Milliseconds()))) == windows.WAIT_OBJECT_0
	}
	t.Cleanup(func() {
		_ = windows.TerminateProcess(process.Process, 1)
		endsWithin(time.Minute)
		_, _ = windows.CloseHandle(process.Process), windows.CloseHandle(process.Thread)
	})
	return endsWithin
}

func TestADoubleClickStartsTheDesk(t *testing.T) {
	if underWine, _ := condition("wine"); !underWine {
		t.Skip("it would open this computer's browser, and pull from its drives")
	}
	program := `"` + sure(exec.LookPath("ppgbox")) + `"`
	dataFile := func(name string) string {
		folder := t.TempDir()
		t.Setenv("APPDATA", t.TempDir())
		t.Setenv("LOCALAPPDATA", folder)
		sure(0, os.Mkdir(filepath.Join(folder, "ppgbox"), 0o700))
		return filepath.Join(folder, "ppgbox", name)
	}
	awaitFile := func(path string, endsWithin func(time.Duration) bool) {
		t.Helper()
		for end := time.Now().Add(time.Minute); ; {
			if _, err := os.Stat(path); err == nil {
				return
			} else if endsWithin(20*time.Millisecond) || time.Now().After(end) {
				t.Fatal(err)
			}
		}
	}

	lock := dataFile("desk-archive.db.lock")
	if ended := inNewWindow(t, "cmd /c "+program)(time.Minute); !ended || len(sure(filepath.Glob(lock))) > 0 {
		t.Fatal("in a terminal, no arguments started the desk")
	}

	awaitFile(dataFile("desk-archive.db.address"), inNewWindow(t, program))

	archive := dataFile("archive.db")
	sure(0, os.WriteFile(archive, []byte("not an archive"), 0o600))
	endsWithin := inNewWindow(t, program)
	awaitFile(filepath.Join(filepath.Dir(archive), "desk-archive.db.lock"), endsWithin)
	if endsWithin(time.Second) {
		t.Error("the window closed on its error")
	}
}
