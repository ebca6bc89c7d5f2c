package systemd

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/testenv"
)

func analyze(t *testing.T, args ...string) (string, error) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("systemd runs on Linux")
	}
	output, err := exec.Command(testenv.Tool(t, "systemd-analyze", "systemd"), args...).CombinedOutput()
	return string(output), err
}

func TestUnitsVerify(t *testing.T) {
	args, folder := []string{"verify", "--man=no", "--recursive-errors=no"}, t.TempDir()
	for _, name := range []string{"ppgbox.service", "ppgbox-usb.service", "ppgbox-usb.socket"} {
		unit, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		// verify wants the program to exist. lab/systemd-vm checks the units as installed.
		unit = []byte(strings.ReplaceAll(string(unit), "/usr/bin/ppgbox ", "/bin/true "))
		if err := os.WriteFile(filepath.Join(folder, name), unit, 0o644); err != nil {
			t.Fatal(err)
		}
		args = append(args, filepath.Join(folder, name))
	}
	if output, err := analyze(t, args...); err != nil || strings.Contains(output, "ppgbox") {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestExposure(t *testing.T) {
	// In tenths, of a score from 0 (tightest) to 10.
	for unit, threshold := range map[string]string{"ppgbox.service": "30", "ppgbox-usb.service": "40"} {
		output, err := analyze(t, "security", "--offline=true", "--threshold="+threshold, "./"+unit)
		if err != nil {
			t.Errorf("%s: %v\n%s", unit, err, output)
		}
		t.Log(output[max(strings.LastIndex(output, "Overall"), 0):])
	}
}
