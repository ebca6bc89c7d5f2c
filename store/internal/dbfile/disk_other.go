//go:build !linux

package dbfile

import (
	"errors"
	"os"
)

// Boxes run Linux. Elsewhere, a full disk shows when a write fails.

func freeDisk(*os.File) (free int64, known bool) { return 0, false }

func preallocate(*os.File, int64, int64) error { return errors.ErrUnsupported }
