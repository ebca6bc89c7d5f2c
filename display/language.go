package display

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/pelletier/go-toml/v2"

	"github.com/ppgbox/ppgbox/internal/box/tomlfile"
	"github.com/ppgbox/ppgbox/internal/format/wording"
)

//go:embed languages/*.toml
var languageFiles embed.FS

// placeholder stands for a number in a phrase.
const placeholder = "{n}"

// Language holds the text of every [Phrase]. A nil *Language is English.
type Language struct {
	code, file string
	texts      map[Phrase]string
}

var english = sync.OnceValue(func() *Language { return &Language{code: "en", texts: builtIn("en")} })

// Languages lists the codes of the built-in languages.
func Languages() []string {
	var codes []string
	files, _ := languageFiles.ReadDir("languages") // the compiler has seen it
	for _, file := range files {
		codes = append(codes, strings.TrimSuffix(file.Name(), ".toml"))
	}
	return codes
}

// builtIn returns nil for a code that is not built in. The package's tests hold its files to a clinic's rules.
func builtIn(code string) map[Phrase]string {
	text, err := languageFiles.ReadFile("languages/" + code + ".toml")
	if err != nil {
		return nil
	}
	var texts map[Phrase]string
	_ = toml.Unmarshal(text, &texts)
	return texts
}

// LoadLanguage returns a built-in language with the corrections in the folder's CODE.toml, or a language that only
// that file holds. The folder may be empty, for none.
//
// Each problem names its file, phrase and cure. The built-in phrase, or else the English one, stands in for one
// that is wrong, so the language is nil only if it is not built in and its file cannot be read.
func LoadLanguage(code, folder string) (language *Language, problems []error) {
	own, path := builtIn(code), filepath.Join(folder, code+".toml")
	language = &Language{code: code, texts: maps.Clone(english().texts)}
	maps.Copy(language.texts, own)

	document, err := map[string]any(nil), fs.ErrNotExist
	if folder != "" {
		document, err = readPhrases(path)
	}
	switch absent := errors.Is(err, fs.ErrNotExist); {
	case absent && own == nil:
		return nil, []error{fmt.Errorf("there is no language %q: use one of %s, or write its phrases in %s",
			code, strings.Join(Languages(), ", "), path)}
	case absent:
		return language, nil
	case err != nil && own == nil:
		return nil, []error{fmt.Errorf("%s: %w", path, err)}
	case err != nil:
		return language, []error{fmt.Errorf("%s: %w", path, err)}
	}
	language.file = path
	for _, problem := range language.correct(document, own == nil) {
		problems = append(problems, fmt.Errorf("%s: %w", path, problem))
	}
	return language, problems
}

func readPhrases(path string) (map[string]any, error) {
	// Opening a pipe would wait for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a plain file: put a text file in its place")
	}
	text, err := tomlfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("%w: make it a file that every user may read", errors.Unwrap(err))
	}
	return tomlfile.Parse(text, `write each phrase once, as name = "text" in straight quotes`)
}

// correct takes a file's sound phrases, and returns what is wrong with the rest. A whole language must have them all.
func (l *Language) correct(document map[string]any, whole bool) (problems []error) {
	for _, u := range usages {
		value, given := document[string(u.phrase)]
		text, isText := value.(string)
		_, optional := standIns[u.phrase]
		var problem error
		switch {
		case !given && (!whole || optional):
			continue
		case !given:
			problem = fmt.Errorf("%s is missing: translate the line %[1]s = %q", u.phrase, english().texts[u.phrase])
		case isText && strings.TrimSpace(text) == "":
			problem = fmt.Errorf("%s is empty: translate the line %[1]s = %q", u.phrase, english().texts[u.phrase])
		case !isText:
			problem = fmt.Errorf(`%s is not text: write it as %[1]s = "text"`, u.phrase)
		default:
			if err := u.check(text); err != nil {
				problem = fmt.Errorf("%s = %.80q %w", u.phrase, text, err)
			}
		}
		if problem != nil {
			problems = append(problems, problem)
		} else {
			l.texts[u.phrase] = text
		}
	}
	for phrase, standIn := range standIns {
		if _, given := document[string(phrase)]; whole && !given {
			l.texts[phrase] = l.texts[standIn]
		}
	}
	for _, key := range slices.Sorted(maps.Keys(document)) {
		if Phrase(key).usage().phrase == "" {
			problems = append(problems, fmt.Errorf("%.80s is not a phrase: remove it, or use one of %s", wording.Printable(key), phraseNames()))
		}
	}
	return problems
}

func phraseNames() string {
	var names []string
	for _, u := range usages {
		names = append(names, string(u.phrase))
	}
	return strings.Join(names, ", ")
}

// check says why a text cannot serve for the phrase, as the rest of a sentence.
func (u usage) check(text string) error {
	rest, wanted := text, "leave out the braces, as this phrase takes no number"
	if u.largest > 0 {
		rest, wanted = strings.Replace(text, placeholder, "", 1), "write "+placeholder+" once, where the number goes"
	}
	if strings.ContainsAny(rest, "{}") || u.largest > 0 && rest == text {
		return errors.New("has the wrong placeholder: " + wanted)
	}
	if !small.has(rest) {
		if r, lacking := world.lacks(rest); lacking {
			return undrawable(r)
		}
	}
	for n := u.largest; n >= 0; n-- {
		if b, fits := u.room.set(fill(text, n)); !fits {
			return fmt.Errorf("is too long: it takes %d×%d pixels when broken into lines, and has room for %d×%d; shorten it (a line can end only at a space)",
				b.width, b.height, u.room.width, u.room.height)
		}
	}
	return nil
}

func undrawable(r rune) error {
	cure := "write it without that character"
	switch {
	case r == unicode.ReplacementChar:
		return errors.New("has a character that was lost: save the file as UTF-8")
	case unicode.In(r, unicode.Arabic, unicode.Hebrew):
		cure = "use a script that runs from left to right"
	case unicode.IsMark(r):
		cure = "write a letter and its accent as one character"
	}
	return fmt.Errorf("has %q (%U), which the screen cannot draw: %s", r, r, cure)
}

func fill(text string, n int) string { return strings.Replace(text, placeholder, strconv.Itoa(n), 1) }

func (l *Language) orEnglish() *Language {
	if l == nil {
		return english()
	}
	return l
}

// String gives the language's code, and the file that adds to it if there is one.
func (l *Language) String() string {
	if l = l.orEnglish(); l.file != "" {
		return l.code + " (with " + l.file + ")"
	}
	return l.code
}

// Text gives a phrase in the language.
func (l *Language) Text(p Phrase) string { return l.orEnglish().texts[p] }

// Count gives a phrase that takes a number.
func (l *Language) Count(p Phrase, n int) string { return fill(l.Text(p), n) }
