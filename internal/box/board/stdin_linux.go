package board

import "golang.org/x/sys/unix"

// keepingStdin runs start, and puts descriptor 0 back if start closed it and nothing has taken it.
//
// Raspberry Pi OS links gpiochip4 to gpiochip0, and in dropping that double periph closes descriptor 0 too. The first
// line claimed would then get that number, which periph takes for "none", so the line could never be released.
func keepingStdin(start func() error) error {
	spare, err := unix.FcntlInt(0, unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return start() // whatever has closed it already, it was not periph
	}
	defer unix.Close(spare)
	defer func() {
		// This takes the lowest free number, so it can replace nothing that is open.
		if fd, err := unix.FcntlInt(uintptr(spare), unix.F_DUPFD, 0); err == nil && fd != 0 {
			unix.Close(fd)
		}
	}()
	return start()
}
