package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/laptop/pull"
	"github.com/ppgbox/ppgbox/store"
)

const keyVariable = "PPGBOX_KEY"

type pullCmd struct {
	From    string `placeholder:"DIR" help:"A box's drive, a stick or an export. Default: every one that is plugged in."`
	DB      string `name:"db" placeholder:"FILE" help:"Archive to fill. Default: archive.db in your ppgbox data folder."`
	Port    string `placeholder:"NAME" help:"The box's serial port, such as COM5, or none to read only drives and leave its clock alone. Default: found."`
	KeyFile string `placeholder:"FILE" help:"Keys for locked boxes. Default: ppgbox.key beside the archive, and the variable PPGBOX_KEY."`
}

func (pullCmd) Help() string {
	return `Plug in one or more boxes, or a stick that they filled, and run this. It also sets each box's clock
from this computer's. It is safe to repeat and to interrupt, and works while the desk is open.

Examples:

  ppgbox pull
  ppgbox pull --from E:\ --db clinic.db
  ppgbox pull --key-file ppgbox.key`
}

func (c pullCmd) Run(ctx context.Context) (err error) {
	if c.DB, err = archiveOrDefault(c.DB); err != nil {
		return err
	}
	keys, err := c.keys()
	if err != nil {
		return err
	}
	var archive *store.Store
	err = pull.Run(ctx, func() (*store.Store, error) {
		// Opening it makes the file and checks it. After that it is shared, so that a desk goes on meanwhile.
		opened, err := store.OpenArchive(c.DB)
		if err != nil {
			return nil, err
		}
		archive = store.ShareArchive(c.DB)
		return archive, opened.Close()
	}, pull.Options{
		From: c.From, Port: c.Port, Keys: keys, KeyFile: cmp.Or(c.KeyFile, boxkey.Beside(c.DB)),
		Results: os.Stdout, Log: os.Stderr,
	})
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted: what was copied is kept, and the next pull goes on from there")
	}
	if archive == nil {
		return err
	}
	if status, err := archive.Status(); err == nil {
		fmt.Printf("Sessions in %s: %d. See them with: %s\n", c.DB, status.Sessions, historyCommand(c.DB))
	}
	return cmp.Or(err, printNotices(archive), archive.Close())
}

func (c pullCmd) keys() ([]boxkey.Key, error) {
	if c.KeyFile != "" {
		return boxkey.Read(c.KeyFile)
	}
	keys := boxkey.In(filepath.Dir(c.DB))
	if text := os.Getenv(keyVariable); text != "" {
		key, err := boxkey.Parse(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", keyVariable, err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}
