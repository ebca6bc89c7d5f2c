package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/pkg/browser"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/laptop/desk"
)

type deskCmd struct {
	DB        string `name:"db" placeholder:"FILE" help:"Archive to work in. Default: archive.db in your ppgbox data folder."`
	NoBrowser bool   `help:"Only print the address."`
	From      string `placeholder:"DIR" help:"A box's drive, a stick or an export to watch. Default: every one that is plugged in."`
	Port      string `placeholder:"NAME" help:"The box's serial port, such as COM5, or none to leave it alone. Default: found."`
	KeyFile   string `placeholder:"FILE" help:"Keys for locked boxes. Default: ppgbox.key beside the archive, and the variable PPGBOX_KEY."`
}

func (deskCmd) Help() string {
	return `Opens the staff's pages in the browser: today's tickets, labels, patients, sending, backups and forgetting.
It pulls from each box or stick that is plugged in. Only this computer can reach the pages, with the address on the
first line of output. The other commands work meanwhile. On Windows, a double click on the program does the same.

Examples:

  ppgbox desk
  ppgbox desk --db clinic.db --no-browser`
}

func (c deskCmd) Run(ctx context.Context) (err error) {
	if c.DB, err = archiveOrDefault(c.DB); err != nil {
		return err
	}
	keys, err := pullCmd{DB: c.DB, KeyFile: c.KeyFile}.keys()
	if err != nil {
		return err
	}
	d, err := desk.Open(ctx, desk.Options{
		Archive: c.DB, From: c.From, Port: c.Port, Keys: keys, KeyFile: cmp.Or(c.KeyFile, boxkey.Beside(c.DB)), Grace: desk.UsualGrace,
	})
	if other, ok := errors.AsType[desk.AlreadyOpen](err); ok {
		fmt.Println(other.Address)
		fmt.Fprintf(os.Stderr, "The desk for %s is open already, at that address, and keeps the options that it was started with.\n", c.DB)
		// Some systems' openers last as long as the browser.
		select {
		case <-c.show(func() string { return other.Invitation }):
		case <-time.After(5 * time.Second):
		}
		return nil
	} else if err != nil {
		return err
	}
	fmt.Println(d.Address())
	fmt.Fprintf(os.Stderr, "The desk for %s is open at that address, which is the key to its health data.\n"+
		"Leave this window open. To stop, choose Close the desk on the page, or press Ctrl+C here.\n", c.DB)
	c.show(d.Invite)
	return d.Run(ctx)
}

// show opens the browser, if that is wanted. The channel closes once that has been tried.
func (c deskCmd) show(address func() string) <-chan struct{} {
	tried := make(chan struct{})
	go func() {
		defer close(tried)
		if c.NoBrowser {
			return
		}
		browser.Stdout = os.Stderr
		if err := browser.OpenURL(address()); err != nil {
			fmt.Fprintf(os.Stderr, "No browser could be started (%v). Copy the address above into one.\n", err)
		}
	}()
	return tried
}
