package usb

import (
	"io"

	"github.com/ppgbox/ppgbox/internal/box/fat"
	"github.com/ppgbox/ppgbox/internal/format/export"
)

// outdatedBanner follows the index of a drive that the history has moved on from.
const outdatedBanner = `<style>body{padding-top:5rem}</style>
<p role="alert" style="position:fixed;inset:0 0 auto;z-index:9;margin:0;padding:1rem;background:#8a1c12;color:#fff;font-weight:700;text-align:center">
This list is out of date: the newest measurements may be missing. The box is preparing a new one. Reload this page in a few minutes.</p>
`

// watchedPage is all that the drive holds while a desk takes each session over the port.
const watchedPage = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The measurements are at the desk</title>
<body style="font:1.1rem/1.5 system-ui,sans-serif;max-width:38rem;margin:3rem auto;padding:0 1rem">
<h1>The measurements are at the desk</h1>
<p>The ppgbox desk is running on this computer, and gets each measurement as it is made. Look for tickets there.
<p>To use this drive instead, close the desk and leave the box plugged in. The drive then comes back with every
measurement, which can take some minutes. Reload this page to see them.
`

func writeWatchedPage(to *fat.Writer) error {
	return to.WriteFile(export.IndexName, func(w io.Writer) error {
		_, err := io.WriteString(w, watchedPage)
		return err
	})
}

// bannerSink leaves room for outdatedBanner.
type bannerSink struct{ *fat.Writer }

func (s bannerSink) WriteFile(name string, write func(io.Writer) error) error {
	if name == export.IndexName {
		return s.WriteFileAndTail(name, write, outdatedBanner)
	}
	return s.Writer.WriteFile(name, write)
}
