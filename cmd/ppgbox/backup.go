package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/archivetext"
	"github.com/ppgbox/ppgbox/store"
)

type backupCmd struct {
	DB string `name:"db" placeholder:"FILE" help:"Archive to back up. Default: the one that pull fills."`
	To string `required:"" placeholder:"FILE" help:"The backup to make. It must not exist yet."`
}

func (backupCmd) Help() string {
	return `Copies every session with its label, the label's changes and where it was sent, and checks each on the way.
The backup is not encrypted.

Example:

  ppgbox backup --to E:\pulse-2026-03-02.db`
}

func (c backupCmd) Run(ctx context.Context) error {
	if c.To == "" {
		return usageError{errors.New("--to takes the name of a new file, such as pulse-2026-03-02.db")}
	}
	path, err := existingArchive(c.DB)
	if err != nil {
		return err
	}
	archive, err := store.OpenReadOnly(path)
	if err != nil {
		return err
	}
	defer archive.Close()
	count, err := archive.Backup(ctx, c.To)
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted: no backup was made")
	} else if err != nil {
		return err
	}
	fmt.Printf("Backed up %s, with their labels, to %s.\n", wording.Count(count, "session"), wording.Printable(c.To))
	return printNotices(archive)
}

type restoreCmd struct {
	DB   string `name:"db" placeholder:"FILE" help:"Archive to merge into; it is made if need be. Default: the one that pull fills."`
	From string `required:"" placeholder:"FILE" help:"A backup, or another archive. It is not changed."`
}

func (restoreCmd) Help() string {
	return `Merges a backup into the archive. No session and no later label is lost, and what this archive has forgotten
stays forgotten. It is safe to repeat and to interrupt. The next sync checks what was sent against the server.

Example:

  ppgbox restore --from E:\pulse-2026-03-02.db`
}

func (c restoreCmd) Run(ctx context.Context) (err error) {
	var sameDB string
	if c.DB != "" {
		sameDB = " with the same --db"
	}
	if c.DB, err = archiveOrDefault(c.DB); err != nil {
		return err
	}
	backup, err := c.openBackup()
	if err != nil {
		return err
	}
	defer backup.Close()
	archive, err := store.OpenArchive(c.DB)
	if err != nil {
		return err
	}
	defer archive.Close()
	restored, err := archive.Restore(ctx, backup)
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted: what was restored is kept; restore again for the rest")
	}
	fmt.Printf("Restored into %s: %s.\n", wording.Printable(c.DB), archivetext.Restored(restored))
	for _, d := range restored.Disputed {
		fmt.Fprintln(os.Stderr, archivetext.Dispute(d))
	}
	if text := archivetext.ForgottenThere(restored); text != "" {
		fmt.Fprintf(os.Stderr, "%s To review them and erase them here too, run 'ppgbox forget --as-in-backup'%s.\n", text, sameDB)
	}
	err = cmp.Or(err, printNotices(backup), printNotices(archive))
	if text := archivetext.Damaged(backup, wording.Printable(c.From)); text != "" {
		fmt.Fprintln(os.Stderr, text)
	}
	return err
}

// openBackup makes sure of the backup first, so that a mistake makes no empty archive.
func (c restoreCmd) openBackup() (*store.Store, error) {
	from, err := os.Stat(c.From)
	into, _ := os.Stat(c.DB)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%w: check the name given to --from", err)
	case err != nil:
		return nil, err
	case from.IsDir():
		return nil, fmt.Errorf("%s is a folder: name a file that 'ppgbox backup' made, or read an export with 'ppgbox pull --from'", c.From)
	case os.SameFile(from, into):
		return nil, fmt.Errorf("%s is the archive itself: name a backup", c.From)
	}
	backup, err := store.OpenReadOnly(c.From)
	if err != nil {
		return nil, err
	}
	status, err := backup.Status()
	if err == nil && !status.Archive {
		err = fmt.Errorf("%s is a box's own store, not a backup: 'ppgbox export' it, and 'ppgbox pull --from' the export", c.From)
	}
	if err != nil {
		return nil, errors.Join(err, backup.Close())
	}
	return backup, nil
}
