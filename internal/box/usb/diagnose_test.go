package usb

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ppgbox/ppgbox/internal/box/usb/helper"
)

func TestDiagnose(t *testing.T) {
	udc := func(function, state string) fstest.MapFS {
		return fstest.MapFS{"class/udc/udc0/function": {Data: []byte(function + "\n")}, "class/udc/udc0/state": {Data: []byte(state + "\n")}}
	}
	unplugged := udc("ppgbox", "configured")
	unplugged["class/udc/udc0/device/gadget/suspended"] = &fstest.MapFile{Data: []byte("1\n")}
	for _, c := range []struct {
		sysfs                   fstest.MapFS
		enabled, privileged, ok bool
		says                    string
	}{
		{nil, false, true, true, "usb.enabled"},
		{nil, true, true, false, "dtoverlay=dwc2,dr_mode=peripheral"},
		{udc("g_ether", "configured"), true, true, false, `taken by "g_ether"`},
		{udc("", "not attached"), true, false, false, "ppgbox-usb.socket"},
		{udc("", "not attached"), true, true, true, "udc0 is free"},
		{udc("ppgbox", "not attached"), true, false, true, "no computer"},
		{unplugged, true, false, true, "no computer"},
		{udc("ppgbox", "configured"), true, false, true, "a computer"},
	} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, c.sysfs); err != nil {
			t.Fatal(err)
		}
		got := diagnose(Settings{Enabled: c.enabled}, helper.Sysfs(dir), c.privileged)
		if got.OK != c.ok || got.OK != (got.Fix == "") || !strings.Contains(got.Detail+got.Fix, c.says) {
			t.Errorf("%+v, want OK %v and %q", got, c.ok, c.says)
		}
	}
}
