package camera

import (
	"cmp"
	"context"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// stopGrace is how long rpicam-vid gets to release the camera itself. It looks for the signal once a frame.
	stopGrace = 250 * time.Millisecond
	// killGrace ends the wait for a process that is stuck in the kernel.
	killGrace = 2 * time.Second
	// pipeSize holds half a second of frames, so that a caller's hiccup drops none.
	pipeSize = 1 << 20

	fixRibbon = "switch off and reseat the ribbon cable at both ends, then try: rpicam-hello --list-cameras"
)

// rpicamProcess is one run of rpicam-vid. It writes a frame to one pipe and then that frame's metadata to another,
// from one thread, so reading them in the same order cannot deadlock.
type rpicamProcess struct {
	command            *exec.Cmd
	exited             chan struct{}
	pictures, metadata *os.File
	log                rpicamLog

	frame   []byte
	filled  int
	frames  int
	parser  metadataParser
	lines   lineWriter
	scratch [4096]byte
}

func startRpicam(program string, arguments []string) (*rpicamProcess, error) {
	pictures, picturesEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer picturesEnd.Close()
	metadata, metadataEnd, err := os.Pipe()
	if err != nil {
		pictures.Close()
		return nil, err
	}
	defer metadataEnd.Close()
	_, _ = unix.FcntlInt(picturesEnd.Fd(), unix.F_SETPIPE_SZ, pipeSize) // the usual size works too

	p := &rpicamProcess{
		command: exec.Command(program, arguments...), exited: make(chan struct{}), pictures: pictures, metadata: metadata,
		frame: make([]byte, rpicamFormat.Width*rpicamFormat.Height*3/2),
	}
	p.lines.each = p.parser.add
	p.command.Stdout, p.command.Stderr = picturesEnd, &lineWriter{each: p.log.add}
	p.command.ExtraFiles = []*os.File{metadataEnd}
	p.command.Env = append(os.Environ(), "LIBCAMERA_LOG_NO_COLOR=1")
	// It must not hold the camera after we die, nor take a Ctrl-C meant for us.
	p.command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
	p.command.WaitDelay = stopGrace
	if err := p.command.Start(); err != nil {
		pictures.Close()
		metadata.Close()
		return nil, err
	}
	go func() {
		_ = p.command.Wait() // explainEnd reads the status
		close(p.exited)
	}()
	return p, nil
}

// read returns the next frame and its metadata. It keeps its place when interrupted.
func (p *rpicamProcess) read(ctx context.Context, deadline time.Time) ([]byte, frameMetadata, error) {
	for p.filled < len(p.frame) {
		n, err := readBefore(ctx, deadline, p.pictures, p.frame[p.filled:])
		if p.filled += n; err != nil {
			return nil, frameMetadata{}, err
		}
	}
	for len(p.parser.done) == 0 {
		n, err := readBefore(ctx, deadline, p.metadata, p.scratch[:])
		if err != nil {
			return nil, frameMetadata{}, err
		}
		_, _ = p.lines.Write(p.scratch[:n])
	}
	metadata := p.parser.done[0]
	p.parser.done = slices.Delete(p.parser.done, 0, 1)
	p.filled = 0
	p.frames++
	return p.frame, metadata, nil
}

// readBefore waits for some bytes in short slices, so as to notice the end of ctx.
func readBefore(ctx context.Context, deadline time.Time, pipe *os.File, into []byte) (int, error) {
	for ctx.Err() == nil {
		now := time.Now()
		if now.After(deadline) {
			return 0, os.ErrDeadlineExceeded
		}
		if err := pipe.SetReadDeadline(now.Add(pollSlice)); err != nil {
			return 0, err
		}
		if n, err := pipe.Read(into); !os.IsTimeout(err) {
			return n, err
		}
	}
	return 0, ctx.Err()
}

// stop asks first: a write to a closed pipe would abort the program, and a kill leaves the cleaning up to the driver.
func (p *rpicamProcess) stop() {
	_ = p.command.Process.Signal(os.Interrupt)
	if !p.awaitExit(stopGrace) {
		_ = p.command.Process.Kill()
		p.awaitExit(killGrace)
	}
	p.pictures.Close()
	p.metadata.Close()
}

func (p *rpicamProcess) awaitExit(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

// explainEnd says why the program closed its pipes.
func (p *rpicamProcess) explainEnd() error {
	status := io.ErrUnexpectedEOF.Error()
	if p.awaitExit(killGrace) {
		status = p.command.ProcessState.String()
	}
	p.log.mu.Lock()
	defer p.log.mu.Unlock()
	switch said := p.log.complaint; {
	case p.log.denied:
		return failure(ErrPermission, fixGroup, "rpicam-vid is not allowed to open the camera")
	case strings.Contains(said, "no cameras available"):
		return failure(ErrNotFound, fixNoCamera, "rpicam-vid finds no camera")
	case strings.Contains(said, "failed to acquire camera"):
		return failure(ErrBusy, fixBusy, "another program is using the Pi camera")
	case strings.Contains(said, "legacy camera stack"):
		return failure(ErrUnsupported, "in /boot/firmware/config.txt, replace start_x=1 with camera_auto_detect=1, and reboot",
			"the Pi is set up for the legacy camera stack")
	default:
		return failure(ErrLost, fixRibbon, "rpicam-vid ended: %s", cmp.Or(said, status))
	}
}

// rpicamLog keeps what matters from the program's standard error.
type rpicamLog struct {
	mu              sync.Mutex
	name, complaint string
	denied          bool
}

// sensorLine matches libcamera's "Sensor: /base/soc/i2c0mux/i2c@1/imx219@10 - Selected sensor format: ...".
var sensorLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`Sensor: \S*/(\w+)@\w+ `) })

func (l *rpicamLog) add(line string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if said, found := strings.CutPrefix(line, "ERROR: "); found {
		l.complaint = strings.Trim(said, "* ")
	} else if match := sensorLine().FindStringSubmatch(line); match != nil {
		l.name = match[1]
	}
	l.denied = l.denied || strings.Contains(line, "/dev/") && strings.Contains(line, "Permission denied")
}

func (l *rpicamLog) sensor() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.name
}
