package main

import (
	"fmt"
	"runtime"

	"github.com/ppgbox/ppgbox/internal/version"
)

type versionCmd struct{}

func (versionCmd) Help() string { return "Example:\n\n  ppgbox version" }

func (versionCmd) Run() error {
	_, err := fmt.Printf("ppgbox %s (%s, %s/%s)\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
