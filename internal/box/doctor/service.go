package doctor

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/camera"
)

const unit = "ppgbox.service"

// Service tries the camera as the kiosk's service would: as its user and in its sandbox, where it can fail though it
// works for root.
type Service struct {
	// Root says whether this program may start a unit.
	Root bool
	// Arguments make the service's program call TryCamera.
	Arguments []string
	// Messages, if set, is given what the camera printed.
	Messages io.Writer
}

// trial is what TryCamera reports. It has no Problem if the camera worked.
type trial struct{ Camera, Problem, Fix string }

// TryCamera opens the camera, changes its exposure, and writes the outcome for a Service to read.
func TryCamera(ctx context.Context, open func(context.Context) (camera.Device, error), out io.Writer) error {
	var outcome trial
	c := &clip{ctx: ctx}
	if c.camera, c.err = open(ctx); c.err == nil {
		defer c.camera.Close()
		outcome.Camera = c.camera.Info().Name
		c.expose(c.camera.Info().Max)
		c.watch(lagSeconds)
	}
	if c.err != nil {
		f := failure(c.err)
		outcome.Problem, outcome.Fix = f.detail, f.fix
	}
	return json.NewEncoder(out).Encode(outcome)
}

func (s *Service) check(ctx context.Context) finding {
	const patience = time.Minute
	ctx, stop := context.WithTimeout(ctx, patience)
	defer stop()
	text, err := exec.CommandContext(ctx, "systemctl", "cat", unit).Output()
	program, properties := readUnit(string(text))
	switch {
	case err != nil || program == "":
		return finding{verdict: skipped, detail: "the service is not installed"}
	case !s.Root:
		return finding{verdict: skipped, detail: "use sudo to try the camera in the service's sandbox"}
	}
	arguments := []string{"--quiet", "--wait", "--pipe", "--collect", "--property=RuntimeMaxSec=" + patience.String()}
	for _, property := range properties {
		arguments = append(arguments, "--property="+property)
	}
	var said bytes.Buffer
	command := exec.CommandContext(ctx, "systemd-run", slices.Concat(arguments, []string{"--", program}, s.Arguments)...)
	command.Stderr, command.WaitDelay = &said, time.Second
	text, err = command.Output()
	if s.Messages != nil && said.Len() > 0 {
		_, _ = io.WriteString(s.Messages, "As the service:\n"+said.String())
	}
	var outcome trial
	switch unread := json.Unmarshal(text, &outcome); {
	case unread != nil:
		last := strings.TrimSpace(said.String())
		last = last[strings.LastIndexByte(last, '\n')+1:]
		return finding{failed, "the program does not run in the service's sandbox: " + cmp.Or(last, cmp.Or(err, unread).Error()),
			"read the end of 'journalctl -b', and compare 'systemctl cat ppgbox' with the packaged unit"}
	case outcome.Problem != "":
		return finding{failed, outcome.Problem, outcome.Fix}
	}
	return pass("%s also sends frames to the service's user, in its sandbox", outcome.Camera)
}

// lifecycle holds the starts of the names of the settings that say when a service runs, not what it may do.
var lifecycle = []string{"ExecCondition", "ExecReload", "ExecStart", "ExecStop", "Notify", "Restart", "Standard", "Timeout", "Type", "Watchdog"}

// readUnit takes a unit's program and the rest of its [Service] sections from its text, which drop-ins follow.
func readUnit(text string) (program string, properties []string) {
	var section string
	for line := range strings.Lines(strings.ReplaceAll(text, "\\\n", " ")) {
		line = strings.TrimSpace(line)
		name, value, assigns := strings.Cut(line, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		switch {
		case strings.HasPrefix(line, "["):
			section = line
		case section != "[Service]" || !assigns || strings.ContainsAny(line[:1], "#;"):
		case name == "ExecStart":
			program, _, _ = strings.Cut(strings.TrimLeft(value, "-@:+!"), " ")
		case !slices.ContainsFunc(lifecycle, func(start string) bool { return strings.HasPrefix(name, start) }):
			properties = append(properties, name+"="+value)
		}
	}
	return program, properties
}
