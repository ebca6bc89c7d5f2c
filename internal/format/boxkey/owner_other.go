//go:build !unix

package boxkey

import "os"

func inheritOwner(*os.File, string) {}
