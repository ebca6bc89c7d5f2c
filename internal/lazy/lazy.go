// Package lazy puts off building a table until its first use, so that no other command pays for it at start.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp compiles a constant pattern on the first call of the function that it returns.
func Regexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
