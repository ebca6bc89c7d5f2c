package dbfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// sendingSuffix names an empty file beside an archive, which is only ever locked.
const sendingSuffix = ".sending"

// LockSending waits for the lock that senders take in turn. It calls waiting once if that takes long.
func LockSending(ctx context.Context, archive string, waiting func()) (unlock func(), err error) {
	handle, err := os.OpenFile(archive+sendingSuffix, os.O_RDWR|os.O_CREATE, 0o644) //nolint:gosec // It stays empty.
	if errors.Is(err, fs.ErrPermission) {
		if readOnly, readErr := os.Open(archive + sendingSuffix); readErr == nil { // root has run sync
			handle, err = readOnly, nil
		}
	}
	if err != nil {
		return nil, fmt.Errorf("keeping other syncs out of the way: %w", err)
	}
	long := time.After(lockPatience)
	for {
		locked, err := tryLock(handle, true)
		if locked {
			return func() { handle.Close() }, nil
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			handle.Close()
			return nil, err
		}
		select {
		case <-long:
			waiting()
		case <-time.After(lockPoll):
		}
	}
}
