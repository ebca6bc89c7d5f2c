package control

import "syscall"

// On Windows the socket takes its folder's access list, as the store does.

func restrictBeforeBind(_, _ string, _ syscall.RawConn) error { return nil }

func openToGroup(_, _ string) error { return nil }
