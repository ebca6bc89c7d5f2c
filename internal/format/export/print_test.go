package export

import (
	"bytes"
	"encoding/xml"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/chromedp/chromedp"

	"github.com/ppgbox/ppgbox/internal/format/report"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// printedWord is a word and its box in points, as pdftotext gives them.
type printedWord struct {
	Text   string  `xml:",chardata"`
	Left   float64 `xml:"xMin,attr"`
	Right  float64 `xml:"xMax,attr"`
	Top    float64 `xml:"yMin,attr"`
	Bottom float64 `xml:"yMax,attr"`
}

// overlaps allows for the blank above and below the letters in a box.
func (w printedWord) overlaps(other printedWord) bool {
	width, height := min(w.Right, other.Right)-max(w.Left, other.Left), min(w.Bottom, other.Bottom)-max(w.Top, other.Top)
	return width > 1 && height > min(w.Bottom-w.Top, other.Bottom-other.Top)/3
}

// printsOnOnePage also fails if the PDF has one word over another.
func (b browser) printsOnOnePage(name string, papers ...chromedp.PaperSize) {
	b.Helper()
	for _, paper := range papers {
		read := exec.CommandContext(b.Context(), "pdftotext", "-bbox", "-", "-")
		read.Stdin = bytes.NewReader(run(b, chromedp.PrintToPDF(chromedp.PDFPaper(paper))))
		var printed struct {
			Pages []struct {
				Words []printedWord `xml:"word"`
			} `xml:"body>doc>page"`
		}
		must(0, xml.Unmarshal(must(read.Output()), &printed))
		if len(printed.Pages) != 1 || len(printed.Pages[0].Words) == 0 {
			b.Errorf("%s prints blank, or on %d pages of %v", name, len(printed.Pages), paper)
			continue
		}
		words := printed.Pages[0].Words
		for i, word := range words {
			for _, other := range words[:i] {
				if word.overlaps(other) {
					b.Errorf("%s prints %q over %q on %v", name, word.Text, other.Text, paper)
				}
			}
		}
	}
}

// testFullPage prints a report that has every part at once.
func testFullPage(b browser, s store.Session) {
	s.Patient, s.Simulated, s.RateAlert = strings.Repeat("W", 187), true, pipeline.Slow
	s.EarlyBeats, s.MissedBeats, s.BreathsPerMin = new(2), new(3), new(14.0)
	var page bytes.Buffer
	dir := b.TempDir()
	must(0, report.Session(&page, &s, report.Links{}))
	must(0, os.WriteFile(filepath.Join(dir, "full.html"), page.Bytes(), 0o600))
	b.open(dir, "full.html")
	b.shows("Tell clinical staff", "but for 2 early beats", "one crest for each breath", "RMSSD")
	b.printsOnOnePage("a full report", chromedp.PaperLetter, chromedp.PaperA4)

	s.Rhythm, s.RMSSDMs, s.SDNNMs = pipeline.Irregular, nil, nil
	s.Findings = []pipeline.Finding{pipeline.EarlyBeats, pipeline.MissedBeats, pipeline.Pause, pipeline.RateJump}
	page.Reset()
	must(0, report.Session(&page, &s, report.Links{}))
	must(0, os.WriteFile(filepath.Join(dir, "steps.html"), page.Bytes(), 0o600))
	b.open(dir, "steps.html")
	b.shows("Keep the visitor seated", "whether an ECG is needed")
	b.printsOnOnePage("a report with five next steps", chromedp.PaperLetter, chromedp.PaperA4)
}
