package kiosk

import (
	"bytes"
	"flag"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	xdraw "golang.org/x/image/draw"

	"github.com/ppgbox/ppgbox/camera"
	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/synth"
	"github.com/ppgbox/ppgbox/internal/testenv"
	"github.com/ppgbox/ppgbox/pipeline"
)

var update = flag.Bool("update", false, "rewrite the golden screens and the manual's pictures")

// screens holds each screen of the machine, from fixed figures.
func screens() map[string]display.Screen {
	pulse := synth.Resting(72, 1).Pulse(10)
	live := visit{proven: true, held: 24, lastBeat: 24, live: pipeline.Live{BPM: 72}, columns: display.Width}
	for i := range live.wave {
		live.wave[i] = int8(min(max(210*pulse.At(float64(i)/waveSpeed)-105, -127), 127))
	}
	unsure, moving := live, live
	unsure.held, unsure.columns, unsure.live = 2.5, 75, pipeline.Live{Reason: pipeline.TooShort}
	moving.live = pipeline.Live{Reason: pipeline.Motion}

	ticket := display.Ticket{Number: 127}
	good := pipeline.Result{BPM: new(72.2), RMSSDMs: new(42.0), Quality: pipeline.Good, DurationS: 60}
	shows := func(r pipeline.Result, t display.Ticket) machine {
		return machine{state: showing, outcome: outcome{result: &r, ticket: t}}
	}
	code := shows(good, ticket)
	code.now = pageTime
	machines := map[string]machine{
		"idle":              {now: 1.2},
		"resting":           {now: 100},
		"checking":          {state: settling},
		"settling":          {state: settling, answer: look{r: 100, level: 100}},
		"unsure":            {state: measuring, visit: &unsure},
		"measuring":         {state: measuring, visit: &live},
		"moving":            {state: measuring, visit: &moving},
		"paused":            {state: paused, visit: &live},
		"saving":            shows(good, display.Ticket{}),
		"result":            shows(good, ticket),
		"code":              code,
		"result-simulated":  shows(good, display.Ticket{Number: 45678, Simulated: true}),
		"result-not-saved":  shows(good, display.Ticket{NotSaved: true}),
		"result-short":      shows(pipeline.Result{BPM: new(58.0), Quality: pipeline.Fair, DurationS: 18}, ticket),
		"result-poor":       shows(pipeline.Result{BPM: new(143.0), Quality: pipeline.Poor, DurationS: 60}, display.Ticket{Number: 123456}),
		"result-irregular":  shows(pipeline.Result{BPM: new(104.0), Quality: pipeline.Fair, Rhythm: pipeline.Irregular}, ticket),
		"finished":          {occupied: true},
		"fault":             {fault: os.ErrInvalid},
		"fault-resting":     {fault: camera.ErrNotFound, now: 100},
		"refused-not-saved": shows(pipeline.Result{Reason: pipeline.Motion}, display.Ticket{NotSaved: true, Simulated: true}),
	}
	for reason := range reasons {
		machines["refused-"+strings.ReplaceAll(string(reason), "_", "-")] = shows(pipeline.Result{Reason: reason}, ticket)
	}
	for _, fault := range cameraFaults {
		machines["fault-"+strings.ReplaceAll(fault.kind.Error(), " ", "-")] = machine{fault: fault.kind}
	}
	all := map[string]display.Screen{"notice": (&machine{now: 1.2}).screen("Storage damaged: tell staff")}
	for name, m := range machines {
		m.seconds = 60
		all[name] = m.screen("")
	}
	return all
}

func TestGoldenScreens(t *testing.T) {
	for name, screen := range screens() {
		wantImage(t, "../../testdata/screens/"+name+".png", screen.Draw())
	}
}

func TestTheManualsPictures(t *testing.T) {
	wantImage(t, "../../docs/images/oled.png", sheet(4, "idle", "measuring", "result", "code"))
	wantImage(t, "../../docs/images/oled-screens.png", sheet(3,
		"unsure", "moving", "paused", "result-irregular", "result-not-saved", "refused-no-pulse", "notice", "fault-no-camera", "resting"))
}

// sheet sets screens side by side, enlarged, as panels in their bezels.
func sheet(columns int, names ...string) image.Image {
	const scale, bezel, gap = 3, 15, 18
	const w, h = scale*display.Width + 2*bezel + gap, scale*display.Height + 2*bezel + gap
	glass, glow := color.RGBA{0x0b, 0x0f, 0x14, 0xff}, color.RGBA{0xd8, 0xf3, 0xff, 0xff}
	out := image.NewPaletted(image.Rect(0, 0, columns*w-gap, len(names)/columns*h-gap), color.Palette{color.Transparent, glass, glow})
	all := screens()
	for i, name := range names {
		frame := image.Rect(0, 0, w-gap, h-gap).Add(image.Pt(i%columns*w, i/columns*h))
		draw.Draw(out, frame, image.NewUniform(glass), image.Point{}, draw.Src)
		enlarge(out, frame.Inset(bezel), all[name])
	}
	return out
}

func enlarge(onto draw.Image, area image.Rectangle, screen display.Screen) {
	picture := rgba(screen.Draw())
	xdraw.NearestNeighbor.Scale(onto, area, picture, picture.Bounds(), draw.Src, nil)
}

func rgba(picture image.Image) *image.RGBA {
	out := image.NewRGBA(picture.Bounds())
	draw.Draw(out, out.Bounds(), picture, image.Point{}, draw.Src)
	return out
}

// wantImage compares pixels, since another Go may compress them differently.
func wantImage(t *testing.T, path string, got image.Image) {
	t.Helper()
	if *update {
		writePNG(t, path, got)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	want, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(rgba(got).Pix, rgba(want).Pix) {
		t.Errorf("%s differs. To see and accept the change: go test ./internal/kiosk -update", path)
	}
}

func writePNG(t *testing.T, path string, picture image.Image) {
	t.Helper()
	var data bytes.Buffer
	if err := png.Encode(&data, picture); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestTheCodeScans(t *testing.T) {
	zbarimg := testenv.Tool(t, "zbarimg", "zbar-tools")
	longest := display.Ticket{Number: 999999, Simulated: true}
	for want, o := range map[string]outcome{
		"72 bpm, HRV 42 ms, good, ticket 7": {
			result: &pipeline.Result{BPM: new(71.6), RMSSDMs: new(42.2), Quality: pipeline.Good}, ticket: display.Ticket{Number: 7}},
		"220 bpm, HRV 142 ms, good, ticket 999999, simulated": {
			result: &pipeline.Result{BPM: new(220.0), RMSSDMs: new(142.0), Quality: pipeline.Good}, ticket: longest},
		"130 bpm, irregular, fair, ticket 999999, simulated": {
			result: &pipeline.Result{BPM: new(130.0), Rhythm: pipeline.Irregular, Quality: pipeline.Fair}, ticket: longest},
		"No rate: frame rate, not saved": {
			result: &pipeline.Result{Reason: pipeline.FrameRate}, ticket: display.Ticket{NotSaved: true}},
	} {
		// The panel is enlarged, in the dark bezel that a phone would see.
		photo := image.NewGray(image.Rect(0, 0, 4*display.Width+80, 4*display.Height+80))
		enlarge(photo, photo.Bounds().Inset(40), o.screen(pageTime))
		path := filepath.Join(t.TempDir(), "code.png")
		writePNG(t, path, photo)
		if got, err := exec.Command(zbarimg, "--quiet", "--raw", "--nodbus", path).Output(); err != nil || strings.TrimSpace(string(got)) != want {
			t.Errorf("scanned %q, want %q (error %v)", got, want, err)
		}
	}
}
