package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

// printed is the parts that get an STL file.
var printed = []string{"deck", "base", "hood", "cover", "sample"}

// model is meshes by name.
type model map[string]mesh

// openSCAD runs the files in the folder source, with settings such as "oled=1.3" in place of their parameters.
type openSCAD struct {
	source   string
	settings []string
}

// parts writes parts to dir, as they lie on the printer. It also returns what the model has to tell the builder.
func (o openSCAD) parts(dir string, names ...string) (model, []string, error) {
	return o.export("clip.scad", "part", dir, names)
}

// assembly is every body in its place in the box. The printed ones are read from dir.
func (o openSCAD) assembly(dir string) (model, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "ppgbox-clip")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	names := slices.Concat(cameras[1:], fingers)
	for _, s := range slices.Concat(deckSteps(cameras[0]), baseSteps(vec{}), lastSteps(vec{})) {
		names = append(names, s.body)
	}
	o.settings = append(slices.Clone(o.settings), "stl="+strconv.Quote(dir))
	m, _, err := o.export("assembly.scad", "body", scratch, names)
	return m, err
}

func (o openSCAD) export(file, selector, dir string, names []string) (model, []string, error) {
	var (
		group errgroup.Group
		lock  sync.Mutex
		notes []string
	)
	m := model{}
	group.SetLimit(runtime.NumCPU())
	for _, name := range names {
		group.Go(func() error {
			path := filepath.Join(dir, name+".stl")
			args := []string{"--hardwarnings", "--export-format", "asciistl", "-o", path, "-D", selector + "=" + strconv.Quote(name)}
			for _, setting := range o.settings {
				args = append(args, "-D", setting)
			}
			said, err := exec.Command("openscad", append(args, filepath.Join(o.source, file))...).CombinedOutput()
			if err != nil {
				return fmt.Errorf("OpenSCAD could not make the %s: %w\n%s", name, err, said)
			}
			lock.Lock()
			defer lock.Unlock()
			notes = echoes(string(said))
			m[name], err = readSTL(path)
			return err
		})
	}
	err := group.Wait()
	return m, notes, err
}

func echoes(said string) []string {
	var notes []string
	for line := range strings.Lines(said) {
		if note, ok := strings.CutPrefix(strings.TrimSpace(line), "ECHO: "); ok {
			notes = append(notes, strings.Trim(note, `"`))
		}
	}
	return notes
}

// checkSettings refuses a name that clip.scad does not have, which OpenSCAD would pass over in silence.
func (o openSCAD) checkSettings() error {
	text, err := os.ReadFile(filepath.Join(o.source, "clip.scad"))
	if err != nil {
		return err
	}
	parameters, _, _ := strings.Cut(string(text), "[Hidden]")
	for _, setting := range o.settings {
		name, value, _ := strings.Cut(setting, "=")
		if value == "" || name == "part" || !strings.Contains(parameters, "\n"+name+" = ") {
			return fmt.Errorf("cannot set %q: write NAME=VALUE, with a size from the top of clip.scad", setting)
		}
	}
	return nil
}
