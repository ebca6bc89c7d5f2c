package fhirsync

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// TokenVariable is the environment variable that holds the bearer token. A flag would show in the process list.
const TokenVariable = "PPGBOX_FHIR_TOKEN"

const maxTokenBytes = 16 << 10

// ReadToken returns the bearer token from a file, or with no path from the environment, where it may be absent.
func ReadToken(path string) (string, error) {
	if path == "" {
		return trimToken(os.Getenv(TokenVariable)), nil
	}
	file, err := os.Open(path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		// The path is left out, because it may be the token itself, given here by mistake.
		return "", fmt.Errorf("cannot open the file that --token-file names: %w", pathError.Err)
	}
	defer file.Close()
	// Notepad and PowerShell save with a byte-order mark, and often as UTF-16.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxTokenBytes+1))
	if err != nil {
		return "", err
	}
	token := trimToken(string(text))
	if token == "" || len(text) > maxTokenBytes {
		return "", fmt.Errorf("%s must hold the token and nothing else, in at most %d KiB", path, maxTokenBytes>>10)
	}
	return token, nil
}

func trimToken(text string) string {
	return strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(text), "Bearer "))
}
