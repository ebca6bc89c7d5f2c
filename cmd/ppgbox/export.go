package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/progress"
	"github.com/ppgbox/ppgbox/store"
)

type exportCmd struct {
	DB     string `name:"db" placeholder:"FILE" help:"Store or archive to read. Default: the box's store, else the archive, else the demo's."`
	To     string `required:"" placeholder:"DIR" help:"Folder to write into; it is made if need be."`
	Newest int    `placeholder:"N" help:"Write a report, a trace and intervals only for the newest N sessions. Default, or 0: for all."`
}

func (exportCmd) Help() string {
	return `Writes index.html, sessions.csv, a FHIR bundle, the complete records, and each session's report, raw trace and
intervals. It works while the kiosk runs. Exporting to the same folder again updates it: other files stay, and an
exported file that you have changed is kept under a new name.

Examples:

  ppgbox export --to pulse-history
  ppgbox export --db archive.db --to pulse-history --newest 500`
}

func (c exportCmd) Validate() error {
	if c.Newest < 0 {
		return errors.New("--newest takes a number of sessions, such as 500")
	}
	return nil
}

func (c exportCmd) Run(ctx context.Context) error {
	if c.To == "" {
		return usageError{errors.New("--to takes the name of a folder, such as pulse-history")}
	}
	reader, err := openHistory(c.DB)
	if err != nil {
		return err
	}
	defer reader.Close()
	if err := c.write(ctx, reader); err != nil {
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted: %s is incomplete until you export to it again", c.To)
		}
		return err
	}
	status, err := reader.Status()
	if err != nil {
		return err
	}
	count := wording.Count(status.Sessions, "session")
	if c.Newest > 0 && c.Newest < status.Sessions {
		count += fmt.Sprintf(", with reports for the newest %d", c.Newest)
	}
	fmt.Printf("Exported %s. Open %s in a browser.\n", count, wording.Printable(filepath.Join(c.To, export.IndexName)))
	if status.Archive {
		fmt.Fprintln(os.Stderr, "An export is no backup of labels, as pull reads none from it. For that, use: ppgbox backup --to FILE")
	}
	return printNotices(reader)
}

func (c exportCmd) write(ctx context.Context, reader store.Reader) error {
	folder, err := export.OpenFolder(c.To)
	if err != nil {
		return err
	}
	meter := progress.New("Exporting")
	err = export.Write(ctx, folder, reader, export.Options{Newest: c.Newest, Progress: func(share float64) {
		meter.Show(fmt.Sprintf("%.0f%%", 100*share))
	}})
	meter.Clear()
	for _, name := range folder.Kept {
		fmt.Fprintf(os.Stderr, "Not overwritten, as it holds something that this export does not: kept as %s.\n", wording.Printable(filepath.Join(c.To, name)))
	}
	for _, name := range folder.Uncleaned {
		fmt.Fprintf(os.Stderr, "%s holds a forgotten session, but also what no export can make again. Delete it once that is not needed.\n",
			wording.Printable(filepath.Join(c.To, name)))
	}
	return errors.Join(err, folder.Close())
}
