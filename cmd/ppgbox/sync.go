package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/store"
)

type syncCmd struct {
	DB            string `name:"db" placeholder:"FILE" help:"Archive to send from. Default: the one that pull fills."`
	FHIR          string `name:"fhir" required:"" placeholder:"URL" help:"The FHIR R4 server's base address."`
	TokenFile     string `placeholder:"FILE" help:"File that holds the bearer token. Default: the variable PPGBOX_FHIR_TOKEN."`
	PatientSystem string `placeholder:"URI" help:"The identifier system that labels belong to, such as the clinic's record numbers. Without it, labels match no patient that the server already has."`
	ExactMatch    bool   `help:"Send a session only if exactly one active patient has its label, and create no patient."`

	ClientID         string `name:"client-id" placeholder:"ID" help:"Get tokens as this OAuth client, with a secret or a key."`
	ClientSecretFile string `placeholder:"FILE" help:"File that holds the client's secret."`
	ClientKeyFile    string `placeholder:"FILE" help:"File that holds the client's private key, as PEM, JWK or JWKS."`
	ClientKeyID      string `name:"client-key-id" placeholder:"KID" help:"The id by which the server knows the key. Default: the file's own, or else the key's thumbprint."`
	TokenURL         string `name:"token-url" placeholder:"URL" help:"Where the client gets its tokens. Default: what the server's SMART configuration says."`
	Scope            string `placeholder:"SCOPES" help:"The scopes that the client asks for, with spaces between. Default: those that sending needs."`
	Proxy            string `placeholder:"HOST:PORT" help:"The proxy through which to reach the server. Default: the variable HTTPS_PROXY."`

	Check  bool   `xor:"check" help:"Only check that the server can be reached and can do what sending needs."`
	Retire string `xor:"check" placeholder:"URL" help:"An earlier server that is gone for good. No correction is owed to it any more."`
}

func (*syncCmd) Help() string {
	return `Sends each labelled, real session that has a known time, and either a pulse rate or a visitor
who was sent to staff. Repeating it creates nothing twice.
If a label has changed since, it marks what was sent as entered-in-error, and sends the session again.

Example:

  ppgbox sync --fhir https://fhir.clinic.example/R4 --client-id kiosk --client-secret-file secret.txt \
    --patient-system https://clinic.example/mrn --exact-match`
}

func (c *syncCmd) Run(ctx context.Context) error {
	server, err := c.server()
	if err != nil {
		return err
	}
	if c.Check {
		return checkServer(ctx, server)
	}
	path, err := existingArchive(c.DB)
	if err != nil {
		return err
	}
	archive := store.ShareArchive(path) // the desk goes on while the server is waited for
	defer archive.Close()
	if _, err := archive.Status(); err != nil {
		return err
	}
	if c.Retire != "" {
		if err := retireServer(archive, c.Retire, server); err != nil {
			return err
		}
	}
	if server.Exposed() {
		fmt.Fprintln(os.Stderr, "Warning: plain http lets others on the network read the labels and results. Use https if the server has it.")
	}
	summary, err := server.Sync(ctx, archive, func(line string) { fmt.Fprintln(os.Stderr, line) })
	fmt.Print(summary)
	if ctx.Err() != nil {
		return errors.New("interrupted; run sync again to send the rest")
	}
	if err != nil && server.Reached() && fhirsync.AskedWait(err) == 0 && summary.Sent == 0 {
		// What the server cannot do may be why nothing was sent.
		if _, lacks := server.CheckCapabilities(ctx); errors.As(lacks, new(fhirsync.Lacks)) {
			fmt.Fprintf(os.Stderr, "Warning: %v.\n", lacks)
		}
	}
	if err == nil && !server.Reached() {
		fmt.Fprintln(os.Stderr, "Nothing was due, so the server's address and the token have not been tried.")
	}
	return cmp.Or(err, printNotices(archive))
}

func (c *syncCmd) server() (*fhirsync.Server, error) {
	access := fhirsync.Access{Proxy: c.Proxy, Client: fhirsync.Client{ID: c.ClientID, KeyID: c.ClientKeyID, TokenURL: c.TokenURL, Scope: c.Scope}}
	var tokenErr, secretErr, keyErr error
	// A token that was left in the environment does not stand in a client's way.
	if c.ClientID == "" || c.TokenFile != "" {
		access.Token, tokenErr = fhirsync.ReadToken(c.TokenFile)
	}
	access.Client.Secret, secretErr = fhirsync.ReadSecretFile("--client-secret-file", c.ClientSecretFile)
	access.Client.Key, keyErr = fhirsync.ReadSecretFile("--client-key-file", c.ClientKeyFile)
	if err := cmp.Or(tokenErr, secretErr, keyErr); err != nil {
		return nil, err
	}
	server, err := fhirsync.Flags().NewServer(c.FHIR, cmp.Or(c.PatientSystem, fhir.DefaultPatientSystem), access)
	if err != nil {
		return nil, usageError{err}
	}
	server.ExactMatch = c.ExactMatch
	return server, nil
}

func checkServer(ctx context.Context, server *fhirsync.Server) error {
	switch stated, err := server.Check(ctx, false); {
	case err != nil:
		return err
	case stated:
		fmt.Println("The server answered, and says that it can do all that sending needs.")
	default:
		fmt.Println("The server answered. It does not list its capabilities, so only sending will show whether it takes readings.")
	}
	return nil
}

func retireServer(archive *store.Store, address string, inUse *fhirsync.Server) error {
	terms := fhirsync.Flags()
	terms.Address = "--retire"
	gone, err := terms.NewServer(address, fhir.DefaultPatientSystem, fhirsync.Access{})
	if err != nil {
		return usageError{err}
	}
	if gone.Address() == inUse.Address() {
		return usageError{errors.New("--retire takes the server that is gone, and --fhir the one that is in use")}
	}
	sessions, err := archive.RetireServer(gone.Address())
	if err != nil {
		return err
	}
	if sessions == 0 {
		return fmt.Errorf("the archive knows of no session at %s; give --retire the address as sync names it", gone.Address())
	}
	fmt.Printf("Retired %s, which was sent %s. It gets no more corrections.\n", gone.Address(), wording.Count(sessions, "session"))
	return nil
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
