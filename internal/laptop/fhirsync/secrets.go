package fhirsync

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// TokenVariable is the environment variable that holds the bearer token. A flag would show in the process list.
const TokenVariable = "PPGBOX_FHIR_TOKEN"

// maxSecretBytes has room for a set of keys, or a key with its certificates.
const maxSecretBytes = 64 << 10

// ReadToken returns the bearer token from a file, or with no path from the environment, where it may be absent.
func ReadToken(path string) (string, error) {
	if path == "" {
		return TrimToken(os.Getenv(TokenVariable)), nil
	}
	text, err := ReadSecretFile("--token-file", path)
	return TrimToken(text), err
}

// TrimToken takes off what is often copied along with a token.
func TrimToken(text string) string {
	return strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(text), "Bearer "))
}

// ReadSecretFile is ReadSecret for the file that a flag names. With no path, there is no secret.
func ReadSecretFile(flag, path string) (string, error) {
	if path == "" {
		return "", nil
	}
	var text string
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		text, err = ReadSecret(file)
	}
	// The path is left out, because it may be the secret itself, given here by mistake.
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return "", fmt.Errorf("cannot use the file that %s names: %w", flag, err)
	}
	return text, nil
}

// ReadSecret returns the text of a file that holds a token, a secret or a key.
func ReadSecret(file io.Reader) (string, error) {
	// Notepad and PowerShell save with a byte-order mark, and often as UTF-16.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxSecretBytes+1))
	secret := strings.TrimSpace(string(text))
	switch {
	case err != nil:
		return "", err
	case len(text) > maxSecretBytes:
		return "", fmt.Errorf("it is larger than %d KiB, so it is not the right file", maxSecretBytes>>10)
	case secret == "":
		return "", errors.New("it is empty")
	}
	return secret, nil
}

func fitsHeader(token string) bool {
	return !strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' })
}

// secrets holds what must be taken out of a server's words, since some servers echo what they were sent.
type secrets struct {
	mu              sync.Mutex
	lasting, issued []string
}

func (s *secrets) keep(texts ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lasting = append(s.lasting, texts...)
}

// keepIssued remembers enough short-lived tokens to cover every request that may still be on its way.
func (s *secrets) keepIssued(token string) {
	const most = 64
	s.mu.Lock()
	defer s.mu.Unlock()
	s.issued = append(s.issued[max(len(s.issued)-most, 0):], token)
}

func (s *secrets) hide(text string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var spellings []string
	for _, secret := range slices.Concat(s.lasting, s.issued) {
		spellings = append(spellings, secret, url.QueryEscape(secret))
	}
	return replaceEach(text, spellings, "[token]")
}

// replaceEach takes the longest first, so that none leaves a part of another.
func replaceEach(text string, unwanted []string, mark string) string {
	var pairs []string
	for _, each := range slices.SortedFunc(slices.Values(unwanted), func(a, b string) int { return cmp.Compare(len(b), len(a)) }) {
		if each != "" {
			pairs = append(pairs, each, mark)
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// quote makes a server's words safe to show and to store: short, printable, and without secrets or what is personal.
func (s *Server) quote(text string, personal ...string) string {
	return clip(replaceEach(s.secrets.hide(text), personal, "[patient]"), 300)
}

func clip(text string, longest int) string {
	return wording.Printable(fmt.Sprintf("%.*s", longest, strings.Join(strings.Fields(text), " ")))
}
