package export

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"github.com/ppgbox/ppgbox/pipeline"
)

// LongestRun returns the longest stretch of accepted intervals in which each starts at the beat that ended the last.
func LongestRun(intervals []pipeline.Interval) []pipeline.Interval {
	const sameBeatS = 0.05
	var longest []pipeline.Interval
	from := 0
	for i, in := range intervals {
		if !in.Accepted {
			from = i + 1
			continue
		}
		if i > from && math.Abs(in.T-in.Ms/1000-intervals[i-1].T) > sameBeatS {
			from = i
		}
		if i+1-from > len(longest) {
			longest = intervals[from : i+1]
		}
	}
	return longest
}

// WriteKubios writes intervals in ms, one a line and nothing else, as Kubios imports them. The format cannot mark a
// gap, and a reader takes each line for the beat after the last, so it holds only the longest unbroken run of
// accepted intervals.
func WriteKubios(w io.Writer, intervals []pipeline.Interval) error {
	var text []byte
	for _, in := range LongestRun(intervals) {
		text = append(strconv.AppendFloat(text, in.Ms, 'f', 1, 64), "\r\n"...)
	}
	_, err := w.Write(text)
	return err
}

// WriteIntervals writes every interval as a row of CSV, with its time and its kind.
func WriteIntervals(w io.Writer, intervals []pipeline.Interval) error {
	out := csv.NewWriter(w)
	out.UseCRLF = true
	_ = out.Write([]string{"t_s", "ms", "accepted", "kind"}) // The writer keeps an error for Error.
	for _, in := range intervals {
		_ = out.Write([]string{numberCell(&in.T, 3), numberCell(&in.Ms, 1), yesOrNo(in.Accepted), TextCell(string(in.Kind))})
	}
	out.Flush()
	return out.Error()
}
