package fhirtest

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/testenv"
)

// Medplum starts a FHIR implementation that is not ours. Its server.mjs lists the paths under the address.
func Medplum(t *testing.T) (address string) {
	t.Helper()
	const fromRoot = "internal/laptop/fhirsync/testdata/medplum"
	folder := fromRoot
	// A test runs in its own package's folder, at some depth below the root.
	for range 4 {
		if _, err := os.Stat(folder); err != nil {
			folder = "../" + folder
		}
	}
	node := exec.Command(testenv.Tool(t, "node", "nodejs"), folder+"/server.mjs")
	if _, err := os.Stat(folder + "/node_modules"); err != nil {
		testenv.Missing(t, "Medplum is not installed (npm ci --prefix "+fromRoot+")")
	}
	node.Stderr = os.Stderr
	in, err := node.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	out, err := node.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := node.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		in.Close()
		if err := node.Wait(); err != nil {
			t.Error(err)
		}
	})
	address, err = bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(address)
}
