//go:build !windows

package main

// ownsWindow is never so here, where a file manager runs a program with no terminal at all.
func ownsWindow() bool { return false }

func holdWindow() {}
