package display

import "strings"

// shape is a glyph or a drawing: rows of # and dots.
type shape []string

func (s shape) width() int { return len(s[0]) }

// ink gives the first row with a lit pixel, and the row after the last.
func (s shape) ink() (top, bottom int) {
	top, bottom = 0, len(s)
	for top < bottom && !strings.Contains(s[top], "#") {
		top++
	}
	for top < bottom && !strings.Contains(s[bottom-1], "#") {
		bottom--
	}
	return top, bottom
}

// newShape asks for each pixel whether it is lit.
func newShape(width, height int, lit func(x, y int) bool) shape {
	s, row := make(shape, height), make([]byte, width)
	for y := range s {
		for x := range row {
			if row[x] = '.'; lit(x, y) {
				row[x] = '#'
			}
		}
		s[y] = string(row)
	}
	return s
}

func (s shape) lit(x, y int) bool {
	return x >= 0 && x < s.width() && y >= 0 && y < len(s) && s[y][x] == '#'
}

func (s shape) resized(width, height int) shape {
	return newShape(width, height, func(x, y int) bool { return s.lit((2*x+1)*s.width()/(2*width), (2*y+1)*len(s)/(2*height)) })
}

// outline keeps only the pixels at the edge of what is lit.
func (s shape) outline() shape {
	return newShape(s.width(), len(s), func(x, y int) bool {
		return s.lit(x, y) && (!s.lit(x-1, y) || !s.lit(x+1, y) || !s.lit(x, y-1) || !s.lit(x, y+1))
	})
}

// readSheet reads blocks of shapes that stand side by side, each block under a line that names them.
func readSheet(sheet string) map[string]shape {
	shapes := map[string]shape{}
	for block := range strings.SplitSeq(strings.ReplaceAll(sheet, "\r", ""), "\n\n") {
		header, rows, _ := strings.Cut(block, "\n")
		names := strings.Fields(header)
		for i, row := range strings.Fields(rows) {
			name := names[i%len(names)]
			shapes[name] = append(shapes[name], row)
		}
	}
	return shapes
}
