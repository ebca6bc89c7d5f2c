package main

import (
	"fmt"
	"math"
	"slices"
)

const (
	// thinnestWall is two printed lines, in mm. One can have gaps.
	thinnestWall = 0.8
	// Half the widest view across the finger (Module 3) and along it (Module 2), in degrees, from Raspberry Pi's documentation.
	viewAcross, viewAlong = 66.0 / 2, 48.8 / 2
)

// lens is the front of a camera's barrel.
func (m model) lens(camera string) mesh {
	top := m[camera].bounds().high.z
	return m[camera].where(func(f face) bool { return boundsOf(f[:]...).low.z > top-touching })
}

// wall is the least plastic on any straight line from the LED or its window to the lens or its window.
// The windows count because clear sheet carries light along itself.
func (m model) wall(camera string) (float64, error) {
	sources := spread(slices.Concat(m["LED"], m["LED window"]))
	targets := spread(slices.Concat(m.lens(camera), m["lens window"]))
	deck := m["deck"].near(boundsOf(slices.Concat(sources, targets)...))
	least := math.Inf(1)
	for _, from := range sources {
		for _, to := range targets {
			along, plastic := to.sub(from).unit(), 0.0
			length := to.sub(from).length()
			// Both ends are outside the plastic, so the crossings come in pairs.
			for ts := deck.crossings(from, along); len(ts) >= 2 && ts[1] <= length; ts = ts[2:] {
				plastic += ts[1] - ts[0]
			}
			if plastic < thinnestWall {
				return plastic, fmt.Errorf("light from the LED at %v reaches the lens at %v through %.2f mm of plastic; %.1f mm is the least",
					from, to, plastic, thinnestWall)
			}
			least = min(least, plastic)
		}
	}
	return least, nil
}

// spread picks a point in each cubic millimetre of a surface, from just under it.
func spread(m mesh) []vec {
	var points []vec
	taken := map[vec]bool{}
	for _, f := range m {
		for _, p := range f.samples(0.5) {
			if cell := (vec{math.Floor(p.x), math.Floor(p.y), math.Floor(p.z)}); !taken[cell] {
				taken[cell] = true
				points = append(points, p.sub(f.normal().unit().times(touching)))
			}
		}
	}
	return points
}

// view checks that the whole picture is skin with a finger in, and the inside of the hood without one.
func (m model) view(camera string) error {
	front := m.lens(camera).bounds()
	eye := front.low.add(front.high).times(0.5)
	const rays = 6 // from the centre to each edge
	for i := -rays; i <= rays; i++ {
		for j := -rays; j <= rays; j++ {
			// With z at 1, a distance along the ray is a height.
			ray := vec{math.Tan(viewAcross*math.Pi/180) * float64(i) / rays, math.Tan(viewAlong*math.Pi/180) * float64(j) / rays, 1}
			if t := m["deck"].reach(eye, ray); !math.IsInf(t, 1) {
				return fmt.Errorf("the deck is in the picture at %v", eye.add(ray.times(t)))
			}
			if math.IsInf(m["hood"].reach(eye, ray), 1) {
				return fmt.Errorf("the camera sees past the hood, towards %v", ray)
			}
			for _, finger := range fingers {
				if eye.z+m[finger].reach(eye, ray) > touching {
					return fmt.Errorf("the pad of the %s does not fill the picture, towards %v", finger, ray)
				}
			}
		}
	}
	return nil
}
