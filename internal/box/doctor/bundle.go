package doctor

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/version"
)

// BundleMark starts every bundle.
const BundleMark = "Made by ppgbox doctor --bundle."

// Bundle gathers what is needed to find a fault from afar. It reads neither the sessions nor the box's key.
type Bundle struct {
	Settings, Checks, Levels, Messages Notes
}

// Notes is text that any goroutine may add to. It keeps the start of a flood.
type Notes struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (n *Notes) Write(p []byte) (int, error) {
	const room = 64 << 10
	n.mu.Lock()
	defer n.mu.Unlock()
	n.text.Write(p[:min(len(p), room-n.text.Len())])
	return len(p), nil
}

func (n *Notes) String() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.text.String()
}

// kernelWords picks the kernel's lines on the box's parts, and leaves out those on the network and on users.
const kernelWords = "uvcvideo|unicam|rp1-cfe|imx[0-9]|ov[0-9]{4}|bcm2835|pisp|dma.heap|cma|dwc2|gadget|spi|gpio|voltage|mmc|EXT4"

// Write writes the bundle as plain text, so that its owner can read all of it before sending it.
func (b *Bundle) Write(ctx context.Context, out io.Writer) error {
	var text strings.Builder
	section := func(title string, parts ...string) {
		fmt.Fprintf(&text, "\n== %s ==\n", title)
		body := strings.Join(parts, "")
		if body == "" {
			body = "none"
		}
		for line := range strings.Lines(body) {
			text.WriteString(wording.Printable(strings.ReplaceAll(strings.TrimRight(line, "\r\n\x00"), "\t", " ")) + "\n")
		}
	}
	text.WriteString(BundleMark + " It holds no reading, no patient's label and no key.\n")
	section("Versions", fmt.Sprintf("ppgbox %s, %s, %s/%s\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
		firstLine("/proc/device-tree/model"), firstLine("/etc/os-release"), firstLine("/proc/sys/kernel/osrelease"),
		output(ctx, "rpicam-vid", "--version"))
	section("Settings", b.Settings.String())
	section("Checks", b.Checks.String())
	section("Levels", b.Levels.String())
	section("The camera's messages", b.Messages.String())
	section("The kernel's messages", output(ctx, "journalctl", "--no-pager", "--no-hostname", "--dmesg", "--lines=200", "--grep="+kernelWords))
	section("The service", output(ctx, "systemctl", "cat", unit))
	section("The log", output(ctx, "journalctl", "--no-pager", "--no-hostname", "--lines=500", "--unit=ppgbox", "--unit=ppgbox-usb"))
	_, err := io.WriteString(out, text.String())
	return err
}

func firstLine(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	line, _, _ := strings.Cut(string(text), "\n")
	return line + "\n"
}

// output returns what a command prints, or why it failed.
func output(ctx context.Context, program string, arguments ...string) string {
	ctx, stop := context.WithTimeout(ctx, 20*time.Second)
	defer stop()
	command := exec.CommandContext(ctx, program, arguments...)
	command.WaitDelay = time.Second
	text, err := command.CombinedOutput()
	if err != nil {
		return fmt.Sprintf("%s%s: %v\n", text, program, err)
	}
	return string(text)
}
