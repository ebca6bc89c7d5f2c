//go:build !linux

package board

func keepingStdin(start func() error) error { return start() }
