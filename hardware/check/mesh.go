package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
)

// vec is a point or a direction, in millimetres.
type vec struct{ x, y, z float64 }

func (a vec) add(b vec) vec       { return vec{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vec) sub(b vec) vec       { return vec{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vec) times(k float64) vec { return vec{a.x * k, a.y * k, a.z * k} }
func (a vec) dot(b vec) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a vec) length() float64     { return math.Sqrt(a.dot(a)) }
func (a vec) unit() vec           { return a.times(1 / a.length()) }
func (a vec) String() string      { return fmt.Sprintf("[%.1f, %.1f, %.1f]", a.x, a.y, a.z) }
func (a vec) cross(b vec) vec {
	return vec{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x}
}

type bounds struct{ low, high vec }

func boundsOf(points ...vec) bounds {
	b := bounds{points[0], points[0]}
	for _, p := range points[1:] {
		b.low = vec{min(b.low.x, p.x), min(b.low.y, p.y), min(b.low.z, p.z)}
		b.high = vec{max(b.high.x, p.x), max(b.high.y, p.y), max(b.high.z, p.z)}
	}
	return b
}

func (b bounds) meets(o bounds) bool {
	return b.low.x <= o.high.x && o.low.x <= b.high.x && b.low.y <= o.high.y && o.low.y <= b.high.y &&
		b.low.z <= o.high.z && o.low.z <= b.high.z
}

// face is a triangle, anticlockwise as seen from outside.
type face [3]vec

// normal points outwards, and its length is twice the face's area.
func (f face) normal() vec { return f[1].sub(f[0]).cross(f[2].sub(f[0])) }
func (f face) centre() vec { return f[0].add(f[1]).add(f[2]).times(1.0 / 3) }

// samples spreads points over the face, no more than step apart and none on its edge.
func (f face) samples(step float64) []vec {
	u, v := f[1].sub(f[0]), f[2].sub(f[0])
	n := int(max(u.length(), v.length(), u.sub(v).length())/step) + 1
	var points []vec
	for i := range n {
		for j := range n - i {
			points = append(points, f[0].add(u.times((float64(i)+1.0/3)/float64(n))).add(v.times((float64(j)+1.0/3)/float64(n))))
		}
	}
	return points
}

// hit is the t at which from + t*along passes through the face (Möller and Trumbore).
func (f face) hit(from, along vec) (t float64, ok bool) {
	u, v := f[1].sub(f[0]), f[2].sub(f[0])
	p := along.cross(v)
	det := u.dot(p)
	if math.Abs(det) < 1e-12 {
		return 0, false
	}
	s := from.sub(f[0])
	q := s.cross(u)
	a, b := s.dot(p)/det, along.dot(q)/det
	const seam = 1e-9 // so that no line slips between two faces
	return v.dot(q) / det, a >= -seam && b >= -seam && a+b <= 1+seam
}

func (f face) distance(p vec) float64 {
	n := f.normal()
	nearest, over := math.Inf(1), n.length() > 0
	for i, a := range f {
		edge := f[(i+1)%3].sub(a)
		over = over && edge.cross(p.sub(a)).dot(n) >= 0
		t := min(max(p.sub(a).dot(edge)/edge.dot(edge), 0), 1)
		nearest = min(nearest, p.sub(a.add(edge.times(t))).length())
	}
	if over {
		return math.Abs(p.sub(f[0]).dot(n.unit()))
	}
	return nearest
}

// mesh is the surface of a solid.
type mesh []face

// readSTL reads the text form of STL.
func readSTL(path string) (mesh, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var corners []vec
	for line := range strings.Lines(string(text)) {
		if numbers, ok := strings.CutPrefix(strings.TrimSpace(line), "vertex "); ok {
			var p vec
			if _, err := fmt.Sscan(numbers, &p.x, &p.y, &p.z); err != nil {
				return nil, fmt.Errorf("%s: vertex %s: %w", path, numbers, err)
			}
			corners = append(corners, p)
		}
	}
	if len(corners) == 0 || len(corners)%3 != 0 {
		return nil, fmt.Errorf("%s is empty or cut short", path)
	}
	var m mesh
	for three := range slices.Chunk(corners, 3) {
		m = append(m, face(three))
	}
	return m, nil
}

func (m mesh) bounds() bounds {
	corners := make([]vec, 0, 3*len(m))
	for _, f := range m {
		corners = append(corners, f[:]...)
	}
	return boundsOf(corners...)
}

func (m mesh) moved(by vec) mesh {
	out := make(mesh, len(m))
	for i, f := range m {
		out[i] = face{f[0].add(by), f[1].add(by), f[2].add(by)}
	}
	return out
}

// where is the faces that pass a test.
func (m mesh) where(keep func(face) bool) mesh {
	return slices.DeleteFunc(slices.Clone(m), func(f face) bool { return !keep(f) })
}

func (m mesh) near(b bounds) mesh {
	return m.where(func(f face) bool { return boundsOf(f[:]...).meets(b) })
}

// crossings lists, in order, each t above 0 at which from + t*along passes through the surface.
func (m mesh) crossings(from, along vec) []float64 {
	var ts []float64
	for _, f := range m {
		if t, ok := f.hit(from, along); ok && t > 0 {
			ts = append(ts, t)
		}
	}
	slices.Sort(ts)
	return slices.CompactFunc(ts, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 })
}

// reach is the first of the crossings, or infinity.
func (m mesh) reach(from, along vec) float64 {
	return append(m.crossings(from, along), math.Inf(1))[0]
}

// contains looks almost straight up from p, so it needs only the faces above it.
func (m mesh) contains(p vec) bool {
	askew := vec{0.00377, 0.00188, 1} // parallel to nothing in the model
	return len(m.crossings(p, askew))%2 == 1
}
