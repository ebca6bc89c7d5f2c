package config

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/display"
	"github.com/ppgbox/ppgbox/internal/lazy"
)

const defaultPhrases = "/etc/ppgbox/languages"

// A code names a file, so it may hold nothing of a path.
var languageCode = lazy.Regexp(`^[a-z][a-z0-9_-]{1,15}$`)

// languageCodes tidies a list of one or two codes.
func languageCodes(list string) (string, bool) {
	codes := strings.Split(strings.ToLower(list), ",")
	for i := range codes {
		if codes[i] = strings.TrimSpace(codes[i]); !languageCode().MatchString(codes[i]) {
			return "", false
		}
	}
	codes = slices.Compact(codes)
	return strings.Join(codes, ","), len(codes) <= 2
}

// Languages is what the screens will be shown in.
type Languages struct {
	// Shown is never empty: English stands in if no other can be had.
	Shown []*display.Language
	// Problems each name their cure. Lost is true if one of them cost a whole language.
	Problems []error
	Lost     bool
}

// LoadLanguages reads the languages and the clinic's files for them. No mistake in those keeps a screen from showing.
func (d Display) LoadLanguages() Languages {
	var loaded Languages
	if _, err := os.Stat(d.Phrases); err != nil && d.Phrases != defaultPhrases {
		loaded.Problems = append(loaded.Problems, fmt.Errorf("%w: name the folder that holds the language files", err))
	}
	for code := range strings.SplitSeq(d.Language, ",") {
		language, problems := display.LoadLanguage(code, d.Phrases)
		if loaded.Problems = append(loaded.Problems, problems...); language == nil {
			loaded.Lost = true
		} else {
			loaded.Shown = append(loaded.Shown, language)
		}
	}
	if len(loaded.Shown) == 0 {
		loaded.Shown = []*display.Language{nil}
	}
	return loaded
}
