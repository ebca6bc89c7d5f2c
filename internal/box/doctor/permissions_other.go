//go:build !linux

package doctor

func mayWrite(string) error { return nil }

func checkPermissions([]string) finding {
	return finding{verdict: skipped, detail: "the kiosk runs only on Linux"}
}
