package main

import (
	"errors"
	"fmt"
	"math"
)

// What an ordinary filament printer makes without supports.
const (
	steepestOverhang = 46   // degrees from upright: 45, and one for rounding
	longestBridge    = 20   // mm, flat and held at both ends
	widestArch       = 5    // mm, the top of a round hole
	widestLedge      = 0.45 // mm, one printed line
	halfLayer        = 0.05 // mm, of the thinnest layer
)

// watertight checks that the mesh is one closed solid, right side out.
func watertight(m mesh) error {
	edges := map[[2]vec]int{}
	neighbours := map[vec][]vec{}
	volume := 0.0
	for _, f := range m {
		volume += f[0].dot(f.normal())
		for i, a := range f {
			b := f[(i+1)%3]
			edges[[2]vec{a, b}]++
			neighbours[a] = append(neighbours[a], b)
		}
	}
	for edge, count := range edges {
		if count != 1 || edges[[2]vec{edge[1], edge[0]}] != 1 {
			return fmt.Errorf("is not watertight at %v", edge[0])
		}
	}
	if volume <= 0 {
		return errors.New("is inside out")
	}
	for queue := []vec{m[0][0]}; len(queue) > 0; queue = queue[1:] {
		queue = append(queue, neighbours[queue[0]]...)
		delete(neighbours, queue[0])
	}
	if len(neighbours) > 0 {
		return errors.New("is in more than one piece")
	}
	return nil
}

// unsupported checks that each face that looks down lies on the printer's bed, or is a short bridge or a narrow ledge.
func unsupported(m mesh) error {
	if low := m.bounds().low.z; math.Abs(low) > touching {
		return fmt.Errorf("starts %.1f mm above the printer's bed", low)
	}
	for _, f := range m {
		down := -f.normal().unit().z
		if f.normal().length() < 1e-3 || down < math.Sin(steepestOverhang*math.Pi/180) || boundsOf(f[:]...).high.z < touching {
			continue
		}
		reach := vec{longestBridge, longestBridge, 2 * halfLayer}
		around := boundsOf(f[:]...)
		walls := m.near(bounds{around.low.sub(reach), around.high.add(reach)})
		for _, p := range f.samples(0.5) {
			flat := down > 0.999
			if !held(walls, p, vec{x: 1}, flat) && !held(walls, p, vec{y: 1}, flat) {
				return fmt.Errorf("needs a support at %v on the printer", p)
			}
		}
	}
	return nil
}

// held says whether a line printed through p, on a face that looks down, rests on the layer below.
func held(walls mesh, p, along vec, flat bool) bool {
	toWall := func(along vec) float64 {
		gap := walls.reach(p.sub(vec{z: halfLayer}), along)
		// The line starts and ends a little short, as the walls may lean.
		line := p.add(vec{z: halfLayer}).add(along.times(2 * halfLayer))
		if flat && walls.reach(line, along) < gap-4*halfLayer {
			return math.Inf(1) // the line ends in the air
		}
		return gap
	}
	ahead, behind := toWall(along), toWall(along.times(-1))
	if !flat {
		return ahead+behind <= widestArch
	}
	return min(ahead, behind) <= widestLedge || ahead+behind <= longestBridge
}
