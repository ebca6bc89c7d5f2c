package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/ppgbox/ppgbox/internal/fhir"
	"github.com/ppgbox/ppgbox/store"
)

type syncCmd struct {
	DB            string `name:"db" placeholder:"FILE" help:"Archive to send from. Default: the one that pull fills."`
	FHIR          string `name:"fhir" required:"" placeholder:"URL" help:"The FHIR R4 server's base address."`
	TokenFile     string `placeholder:"FILE" help:"File that holds the bearer token. Default: the variable PPGBOX_FHIR_TOKEN."`
	PatientSystem string `placeholder:"URI" help:"The identifier system that labels belong to, such as the clinic's record numbers. Without it, labels match no patient that the server already has."`
}

func (*syncCmd) Help() string {
	return `Sends each labelled, real session that has a pulse and a known time. Repeating it creates nothing twice.

Example:

  ppgbox sync --fhir https://fhir.clinic.example/R4 --token-file token.txt \
    --patient-system https://clinic.example/mrn`
}

func (c *syncCmd) Run(ctx context.Context) error {
	token, err := fhir.ReadToken(c.TokenFile)
	if err != nil {
		return err
	}
	server, err := fhir.NewServer(c.FHIR, token, cmp.Or(c.PatientSystem, fhir.DefaultPatientSystem))
	if err != nil {
		return usageError{err}
	}
	archive, err := openExistingArchive(c.DB)
	if err != nil {
		return err
	}
	defer archive.Close()
	if server.Exposed() {
		fmt.Fprintln(os.Stderr, "Warning: plain http lets others on the network read the labels and results. Use https if the server has it.")
	}
	summary, err := server.Sync(ctx, archive, func(line string) { fmt.Fprintln(os.Stderr, line) })
	fmt.Print(summary)
	if ctx.Err() != nil {
		return errors.New("interrupted; run sync again to send the rest")
	}
	if err == nil && summary.Sent == 0 {
		fmt.Fprintln(os.Stderr, "Nothing was due, so the server's address and the token have not been tried.")
	}
	return cmp.Or(err, printNotices(archive))
}

// openExistingArchive opens the named archive, or the default one, without making an empty one by mistake.
func openExistingArchive(path string) (archive *store.Store, err error) {
	if path == "" {
		if path, err = archiveDatabase(); err != nil {
			return nil, err
		}
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no archive at %s: 'ppgbox pull' makes one", path)
	}
	return store.OpenArchive(path)
}
