package pull

import (
	"fmt"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
)

// BenchmarkPull times a whole pull that finds nothing new, from opening the archive to the last word with the box.
func BenchmarkPull(b *testing.B) {
	for _, count := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			l, box := newLaptop(b), linktest.NewBox(b, count)
			_, err := box.SetClock(time.Now())
			l.check(err)
			l.plugNew(box)
			started := time.Now()
			l.want(nil, fmt.Sprint(count, " new"))
			first := time.Since(started)
			for b.Loop() {
				l.want(nil, "0 new, 0 updated")
			}
			b.ReportMetric(first.Seconds(), "s/first-pull")
		})
	}
}
