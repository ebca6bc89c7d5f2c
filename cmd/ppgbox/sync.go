package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/store"
)

type syncCmd struct {
	DB            string `name:"db" placeholder:"FILE" help:"Archive to send from. Default: the one that pull fills."`
	FHIR          string `name:"fhir" required:"" placeholder:"URL" help:"The FHIR R4 server's base address."`
	TokenFile     string `placeholder:"FILE" help:"File that holds the bearer token. Default: the variable PPGBOX_FHIR_TOKEN."`
	PatientSystem string `placeholder:"URI" help:"The identifier system that labels belong to, such as the clinic's record numbers. Without it, labels match no patient that the server already has."`
	ExactMatch    bool   `help:"Send a session only if exactly one active patient has its label, and create no patient."`
}

func (*syncCmd) Help() string {
	return `Sends each labelled, real session that has a pulse and a known time. Repeating it creates nothing twice.
If a label has changed since, it marks what was sent as entered-in-error, and sends the session again.

Example:

  ppgbox sync --fhir https://fhir.clinic.example/R4 --token-file token.txt \
    --patient-system https://clinic.example/mrn --exact-match`
}

func (c *syncCmd) Run(ctx context.Context) error {
	token, err := fhirsync.ReadToken(c.TokenFile)
	if err != nil {
		return err
	}
	server, err := fhirsync.NewServer(c.FHIR, token, cmp.Or(c.PatientSystem, fhir.DefaultPatientSystem))
	if err != nil {
		return usageError{err}
	}
	server.ExactMatch = c.ExactMatch
	path, err := existingArchive(c.DB)
	if err != nil {
		return err
	}
	archive := store.ShareArchive(path) // the desk goes on while the server is waited for
	defer archive.Close()
	if _, err := archive.Status(); err != nil {
		return err
	}
	if server.Exposed() {
		fmt.Fprintln(os.Stderr, "Warning: plain http lets others on the network read the labels and results. Use https if the server has it.")
	}
	summary, err := server.Sync(ctx, archive, func(line string) { fmt.Fprintln(os.Stderr, line) })
	fmt.Print(summary)
	if ctx.Err() != nil {
		return errors.New("interrupted; run sync again to send the rest")
	}
	if err == nil && !server.Reached() {
		fmt.Fprintln(os.Stderr, "Nothing was due, so the server's address and the token have not been tried.")
	}
	return cmp.Or(err, printNotices(archive))
}

// openExistingArchive opens the named archive, or the default one, without making an empty one by mistake.
func openExistingArchive(path string) (*store.Store, error) {
	path, err := existingArchive(path)
	if err != nil {
		return nil, err
	}
	return store.OpenArchive(path)
}

func existingArchive(path string) (_ string, err error) {
	if path, err = archiveOrDefault(path); err != nil {
		return "", err
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("there is no archive at %s: 'ppgbox pull' makes one", path)
	}
	return path, nil
}
