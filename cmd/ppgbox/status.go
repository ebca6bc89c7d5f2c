package main

import (
	"errors"
	"fmt"
	"os"
)

// Exit statuses. Outside scripts rely on them.
const (
	statusDone    = 0
	statusFailed  = 1
	statusUsage   = 2
	statusNoPulse = 3
)

// exitStatus ends the program with that status, when the command has already said why.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// usageError marks a mistake in the command line that the parser cannot see.
type usageError struct{ error }

// report prints a command's error and returns the exit status for it.
func report(err error) int {
	if err == nil {
		return statusDone
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	fmt.Fprintln(os.Stderr, "ppgbox:", err)
	if errors.As(err, new(usageError)) {
		return statusUsage
	}
	return statusFailed
}
