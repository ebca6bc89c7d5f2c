package fhirtest

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/testenv"
)

// Medplum starts a FHIR implementation that is not ours, for a test of a package in internal/laptop.
// Its server.mjs lists the paths under the address.
func Medplum(t *testing.T) (address string) {
	t.Helper()
	const folder = "../fhirsync/testdata/medplum"
	node := exec.Command(testenv.Tool(t, "node", "nodejs"), folder+"/server.mjs")
	if _, err := os.Stat(folder + "/node_modules"); err != nil {
		testenv.Missing(t, "Medplum is not installed (npm ci --prefix internal/laptop/fhirsync/testdata/medplum)")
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
