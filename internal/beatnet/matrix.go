package beatnet

// A block is as much of a matrix as fits in a processor's registers beside its sums.
const blockRows, blockColumns = 4, 4

type block [blockColumns][blockRows]float32

// matrix is a matrix with a bias for each row. Its rows come in bands of blocks.
type matrix struct {
	bands [][]block
	bias  []float32
}

func newMatrix(rows, columns int) matrix {
	m := matrix{bands: make([][]block, rows/blockRows), bias: make([]float32, rows)}
	for i := range m.bands {
		m.bands[i] = make([]block, columns/blockColumns)
	}
	return m
}

func (m *matrix) rows() int { return len(m.bias) }

func (m *matrix) set(row, column int, value float32) {
	m.bands[row/blockRows][column/blockColumns][column%blockColumns][row%blockRows] = value
}

// times writes the product with x, and the bias, to out.
func (m *matrix) times(x, out []float32) {
	for i, band := range m.bands {
		bias := m.bias[i*blockRows:][:blockRows]
		s0, s1, s2, s3 := bias[0], bias[1], bias[2], bias[3]
		for k := range band {
			w, v := &band[k], x[k*blockColumns:k*blockColumns+blockColumns:k*blockColumns+blockColumns]
			a, b, c, d := v[0], v[1], v[2], v[3]
			s0 += a*w[0][0] + b*w[1][0] + (c*w[2][0] + d*w[3][0])
			s1 += a*w[0][1] + b*w[1][1] + (c*w[2][1] + d*w[3][1])
			s2 += a*w[0][2] + b*w[1][2] + (c*w[2][2] + d*w[3][2])
			s3 += a*w[0][3] + b*w[1][3] + (c*w[2][3] + d*w[3][3])
		}
		sums := out[i*blockRows:][:blockRows]
		sums[0], sums[1], sums[2], sums[3] = s0, s1, s2, s3
	}
}
