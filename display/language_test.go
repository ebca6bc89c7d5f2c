package display

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/box/tomlfile"
)

func builtInFile(t *testing.T, code string) string {
	t.Helper()
	text, err := languageFiles.ReadFile("languages/" + code + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// clinic loads a language from a folder that holds the given file for it.
func clinic(t *testing.T, code, text string) (*Language, []error) {
	t.Helper()
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, code+".toml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadLanguage(code, folder)
}

func TestEveryPhraseOfEveryLanguageHasItsGlyphsAndFits(t *testing.T) {
	if got := strings.Join(Languages(), " "); got != "de en es fr pt uk zh" {
		t.Errorf("the languages are %s: name them all in the manual, config.toml and the flag's help", got)
	}
	for _, code := range Languages() {
		// As a new language, the file has nothing to fall back on.
		if _, problems := clinic(t, "new", builtInFile(t, code)); problems != nil {
			t.Errorf("%s: %q", code, problems)
		}
	}
}

func TestNoBuiltInInstructionFallsBackToThinLetters(t *testing.T) {
	for _, code := range Languages() {
		l, _ := LoadLanguage(code, "")
		for _, u := range usages {
			text := l.Text(u.phrase)
			// Chinese has no bold. Of the other fonts, only the bold ones have this much space between words.
			if b, _ := u.room.set(text); u.pictogram != nil && code != "zh" && b.font.space != bold.space {
				t.Errorf("%s: shorten %s = %q", code, u.phrase, text)
			}
		}
	}
}

// shows reports whether a word stands whole in a picture, in any font, light or dark, with nothing drawn over it.
func shows(p *Picture, word string) bool {
	fonts := slices.Concat([]font{bold, small, worldBold, world, worldDouble, large, largeTight}, ticketFonts)
	return slices.ContainsFunc(fonts, func(f font) bool {
		b := f.set(word, Width)
		if !f.has(word) || b.width > Width {
			return false
		}
		var alone Picture
		alone.put(b, 0, 0)
		for left := 0; left+b.width <= Width; left++ {
			for top := 0; top+b.height <= Height; top++ {
				ground, i := p.bit(left, top)^alone.bit(0, 0), 0
				for i < b.width*b.height && p.bit(left+i/b.height, top+i%b.height)^ground == alone.bit(i/b.height, i%b.height) {
					i++
				}
				if i == b.width*b.height {
					return true
				}
			}
		}
		return false
	})
}

func TestEveryScreenShowsItsWordsWhole(t *testing.T) {
	const notice = "Storage damaged: tell staff"
	for _, code := range Languages() {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			l, _ := LoadLanguage(code, "")
			want := func(screen Screen, texts ...string) {
				t.Helper()
				p := screen.Draw()
				for word := range strings.FieldsSeq(strings.Join(texts, " ")) {
					if !shows(p, word) {
						t.Errorf("%q is not whole in\n%s", word, p)
					}
				}
			}
			ticket, unsaved := Ticket{Number: 888888}, Ticket{NotSaved: true}
			label := l.Text(ticketLabel)
			for _, u := range usages {
				text := l.Text(u.phrase)
				if u.phrase == Fault {
					breaths := l.Count(Breaths, 40)
					want(Result{BPM: 88, Lines: [2]string{text, breaths}, Ticket: unsaved, Language: l}, text, breaths)
					u.room = oneLine
				}
				switch u.room {
				case oneLine:
					want(Advice{Phrase: u.phrase, Language: l, Footer: notice, Alert: true}, text, notice)
					for tick := 0; tick < 400; tick += 70 {
						want(Advice{Phrase: u.phrase, Language: l, Footer: notice, Resting: true, Tick: tick}, text, notice)
						want(Advice{Phrase: u.phrase, Language: l, Resting: true, Tick: tick}, text)
					}
					fallthrough
				case twoLines:
					want(Advice{Phrase: u.phrase, Language: l, Ticket: ticket, HasTicket: true}, text, label, "888888")
					want(Measurement{Advice: u.phrase, Language: l, Elapsed: 1, Total: 1}, text)
				case besidePictogram:
					want(Result{BPM: 240, Advice: u.phrase, Alert: u.phrase == SeeStaff, Ticket: unsaved, Language: l}, text, "240", l.Text(notSaved))
				case resultLine:
					breaths := l.Count(Breaths, 40)
					want(Result{BPM: 88, Lines: [2]string{text, breaths}, Ticket: ticket, Language: l}, text, breaths, "88", l.Text(RateUnit), label)
				}
			}
			want(Invitation{Disclaimer: true, Language: l}, l.Text(FingerIn), l.Text(notMedical))
			want(Measurement{BPM: 240, Total: 600, Language: l}, "240", l.Text(RateUnit), l.Count(secondsLeft, 600))
			want(Code{Text: "x", Caption: "240 " + l.Text(RateUnit), Ticket: ticket, Language: l}, "240", l.Text(RateUnit), label, "888888")
			want(Code{Text: "x", SeeStaff: true, Ticket: ticket, Language: l}, l.Text(staffLabel), "888888")
			want(Code{Text: "x", SeeStaff: true, Ticket: unsaved, Language: l}, l.Text(notSaved))
		})
	}
}

func TestATicketOfAnyLengthIsWhole(t *testing.T) {
	for number := 8; number < 1e8; number = 10*number + 8 {
		if p := (Result{BPM: 240, Ticket: Ticket{Number: number}}).Draw(); !shows(p, strconv.Itoa(number)) {
			t.Errorf("%d is not whole in\n%s", number, p)
		}
	}
}

func TestEveryInstructionHasAPictogramThatKeepsToItsPlace(t *testing.T) {
	for _, u := range usages {
		width, height := pictogramWidth, pictogramHeight
		switch u.room {
		case besidePictogram:
			width, height = Width-besidePictogram.width-3, 28
		case oneLine, twoLines:
		default:
			continue
		}
		if len(u.pictogram) == 0 {
			t.Errorf("%s has none", u.phrase)
		}
		for _, part := range u.pictogram {
			s := drawings()[part.drawing]
			if s == nil || part.x+min(part.slide, 0) < 0 || part.x+max(part.slide, 0)+s.width() > width || part.y+len(s) > height {
				t.Errorf("%s: %+v is not on the sheet, or not within %d×%d", u.phrase, part, width, height)
			}
		}
	}
}

func TestAClinicCorrectsOnePhrase(t *testing.T) {
	// Notepad's byte-order mark and line ends.
	l, problems := clinic(t, "es", "\uFEFFthanks = \"¡Muchas gracias!\"\r\n")
	if problems != nil || l.Text(Thanks) != "¡Muchas gracias!" || l.Text(FingerIn) != "Introduzca un dedo" {
		t.Errorf("got %q and %q, with %q", l.Text(Thanks), l.Text(FingerIn), problems)
	}
	if again, _ := LoadLanguage("es", ""); again.Text(Thanks) != "Gracias" {
		t.Errorf("the built-in phrase became %q", again.Text(Thanks))
	}
}

func TestAClinicsMistakeIsNamedAndCostsOnlyItself(t *testing.T) {
	spanish, _ := LoadLanguage("es", "")
	for text, want := range map[string]string{
		`thanks = " "`:  `thanks is empty: translate the line thanks = "Thank you"`,
		`thanks = 7`:    `thanks is not text: write it as thanks = "text"`,
		`thank = "Ok"`:  `thank is not a phrase: remove it, or use one of finger_in,`,
		`[es]`:          `es is not a phrase`,
		`thanks = “Ok”`: `line 1 (thanks = “Ok”)`,

		`thanks = "Muchísimas gracias por su visita"`: `thanks = "Muchísimas gracias por su visita" is too long: it takes`,
		`hold_still = "No\nse\nmueva\nya"`:            `and has room for 128×25; shorten it`,
		`hold_still = "请把手指放在夹子里面并且保持不动"`:             `a line can end only at a space`,
		`seconds = "{n} segundos"`:                    `seconds = "{n} segundos" is too long`,

		`breaths = "Unas resp./min"`: `has the wrong placeholder: write {n} once, where the number goes`,
		`breaths = "{x} resp./min"`:  `has the wrong placeholder: write {n} once`,
		`breaths = "{n} o {n}"`:      `has the wrong placeholder: write {n} once`,
		`thanks = "Gracias {n}"`:     `has the wrong placeholder: leave out the braces`,

		`thanks = "Gracias 🙂"`:     `has '🙂' (U+1F642), which the screen cannot draw: write it without that character`,
		`thanks = "ধ"`:             `(U+09A7), which the screen cannot draw`,
		`thanks = "\u001b[2J"`:     `has '\x1b' (U+001B)`,
		`thanks = "شكرا"`:          `use a script that runs from left to right`,
		`thanks = "Adio\u0301s"`:   `write a letter and its accent as one character`,
		"thanks = \"Adi\xf3s\"":    `save the file as UTF-8`,
		strings.Repeat("#", 2<<20): `over 1 MiB`,
	} {
		l, problems := clinic(t, "es", text)
		if got := fmt.Sprint(problems); len(problems) != 1 || !strings.Contains(got, "es.toml: ") || !strings.Contains(got, want) {
			t.Errorf("%.40q gave %s, want %s", text, got, want)
		}
		for _, u := range usages {
			if l.Text(u.phrase) != spanish.Text(u.phrase) {
				t.Errorf("%.40q made %s %q", text, u.phrase, l.Text(u.phrase))
			}
		}
	}
}

func TestEnglishStandsInForWhatANewLanguageLacks(t *testing.T) {
	text := strings.NewReplacer("see_staff =", "# ", `"Thank you"`, `"Dziękujemy"`).Replace(builtInFile(t, "en"))
	l, problems := clinic(t, "pl", text)
	if want := `pl.toml: see_staff is missing: translate the line see_staff = "Please\nsee staff"]`; len(problems) != 1 || !strings.HasSuffix(fmt.Sprint(problems), want) {
		t.Errorf("got %q", problems)
	}
	if l.Text(Thanks) != "Dziękujemy" || l.Text(SeeStaff) != "Please\nsee staff" {
		t.Errorf("got %q and %q", l.Text(Thanks), l.Text(SeeStaff))
	}
}

func TestALanguageWrittenForAnEarlierReleaseStaysInThatLanguage(t *testing.T) {
	text := strings.NewReplacer("unsure_still =", "# ", "unsure_longer =", "# ", "unsure_rest =", "# ").Replace(builtInFile(t, "de"))
	l, problems := clinic(t, "pl", text)
	if len(problems) > 0 || l.Text(UnsureStill) != l.Text(Unsure) || l.Text(UnsureRest) != "Unsicher:\nnoch einmal" {
		t.Errorf("got %q and %q, with %q", l.Text(UnsureStill), l.Text(UnsureRest), problems)
	}
}

func TestALanguageThatCannotBeHad(t *testing.T) {
	folder := t.TempDir()
	if err := os.Mkdir(filepath.Join(folder, "it.toml"), 0o700); err != nil {
		t.Fatal(err)
	}
	for code, want := range map[string]string{
		"pl": `there is no language "pl": use one of de, en, es, fr, pt, uk, zh, or write its phrases in ` + filepath.Join(folder, "pl.toml"),
		"it": "it.toml: it is not a plain file",
	} {
		if l, problems := LoadLanguage(code, folder); l != nil || !strings.Contains(fmt.Sprint(problems), want) {
			t.Errorf("%s gave %v and %q", code, l, problems)
		}
	}
}

// It runs in a process of its own, as other tests unpack the library.
func TestEnglishDoesNotUnpackTheLibrary(t *testing.T) {
	const alone = "PPGBOX_TEST_ENGLISH_ALONE"
	if os.Getenv(alone) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), alone+"=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, out)
		}
		return
	}
	l, _ := clinic(t, "en", builtInFile(t, "en"))
	for _, u := range usages {
		Advice{Phrase: FingerIn, Footer: l.Count(u.phrase, 1), HasTicket: true, Ticket: Ticket{Number: 1, Simulated: true}}.Draw()
	}
	Measurement{Total: 60}.Draw()
	if libraryUnpacked.Load() {
		t.Error("English unpacked it")
	}
	if (Invitation{Footer: "é"}).Draw(); !libraryUnpacked.Load() {
		t.Error("an accent did not unpack it")
	}
}

func FuzzPhrases(f *testing.F) {
	f.Add(`thanks = "Ok"` + "\n" + `breaths = "{n} 次"`)
	f.Add(`not_saved = "a\u00a0b\n\n\tc"`)
	f.Fuzz(func(t *testing.T, text string) {
		document, err := tomlfile.Parse([]byte(text), "")
		if err != nil {
			return
		}
		l, _ := LoadLanguage("en", "")
		l.correct(document, false)
		for _, u := range usages {
			if b, fits := u.room.set(l.Count(u.phrase, u.largest)); !fits || b.height == 0 {
				t.Errorf("%s became %q", u.phrase, l.Text(u.phrase))
			}
		}
	})
}

func TestAClinicsEarlierLanguageShowsOnlyThePictureForAgain(t *testing.T) {
	folder := t.TempDir()
	text, _ := languageFiles.ReadFile("languages/es.toml")
	earlier, _, _ := strings.Cut(string(text), "\nagain =")
	if err := os.WriteFile(filepath.Join(folder, "xx.toml"), []byte(earlier), 0o600); err != nil {
		t.Fatal(err)
	}
	language, problems := LoadLanguage("xx", folder)
	if problems != nil || language.Text(againLabel) != "" {
		t.Errorf("the word is %q, with the problems %v", language.Text(againLabel), problems)
	}
	done := Code{Text: "72", Caption: "72", Language: language}
	again := done
	if again.Again = true; again.Draw().pages == done.Draw().pages {
		t.Error("nothing asks for another try")
	}
}
