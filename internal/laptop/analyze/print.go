package analyze

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/export"
	"github.com/ppgbox/ppgbox/internal/format/tracefile"
	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// Format chooses JSON lines or CSV in place of text. Errors adds a JSON line for each file that fails.
type Format struct{ JSON, CSV, Errors bool }

// printer puts results on standard output.
type printer struct {
	Format
	printed, unprinted int
}

// cells returns a result's cells for CSV, or else its text as the only cell.
func (f Format) cells(a *Analysis) ([]string, error) {
	from, to := 0.0, a.DurationS
	if a.StartS != nil {
		from, to = *a.StartS, *a.EndS
	}
	seconds := func(s float64) string {
		return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(s, 'f', 3, 64), "0"), ".")
	}
	switch {
	case f.JSON:
		line, err := json.Marshal(a)
		return []string{string(line) + "\n"}, err
	case f.CSV:
		simulated := map[bool]string{true: "yes", false: "no"}[a.Simulated]
		head, notesAndError := []string{fileCell(a.File), a.Started, seconds(from), seconds(to), simulated}, make([]string, 2)
		return slices.Concat(head, export.ResultCells(&a.Result), notesAndError, export.AdviceCells(&a.Result)), nil
	}
	heading := tracefile.Name(a.File)
	if a.StartS != nil {
		heading += fmt.Sprintf(", from %s s to %s s", seconds(from), seconds(to))
	}
	if a.Simulated {
		heading += "\n" + wording.Simulated
	}
	return []string{heading + "\n" + wording.Result(&a.Result)}, nil
}

func csvHeader() []string {
	return slices.Concat([]string{"file", "started", "start_s", "end_s", "simulated"}, export.ResultColumns(), []string{"notes", "error"}, export.AdviceColumns())
}

// fileCell escapes a path only if a spreadsheet might change it, so that tables can be joined on names such as 01.csv.
func fileCell(path string) string {
	if namedLikeRecording(path) && !strings.ContainsAny(path[:1], `=+-@'" `) && !strings.Contains(path, ";") && wording.Printable(path) == path {
		return path
	}
	return export.TextCell(path)
}

func (p *printer) print(m *measurement) error {
	for _, result := range m.results {
		if p.CSV {
			result[slices.Index(csvHeader(), "notes")] = export.TextCell(strings.Join(m.notes, ". "))
		}
		if err := p.write(result); err != nil {
			return err
		}
	}
	return nil
}

func (p *printer) printFailure(path string, failure error) error {
	why := strings.TrimPrefix(failure.Error(), tracefile.Name(path)+": ")
	switch {
	case p.CSV:
		row := make([]string, len(csvHeader()))
		row[0], row[slices.Index(csvHeader(), "error")] = fileCell(path), export.TextCell(why)
		return p.write(row)
	case p.JSON && p.Errors:
		return json.NewEncoder(os.Stdout).Encode(struct {
			File  string `json:"file"`
			Error string `json:"error"`
		}{path, why})
	}
	p.unprinted++
	return nil
}

func (p *printer) write(result []string) (err error) {
	switch p.printed++; {
	case p.CSV && p.printed == 1:
		err = csv.NewWriter(os.Stdout).WriteAll([][]string{csvHeader(), result})
	case p.CSV:
		err = csv.NewWriter(os.Stdout).WriteAll([][]string{result})
	case p.JSON || p.printed == 1:
		_, err = fmt.Print(result[0])
	default:
		_, err = fmt.Print("\n", result[0])
	}
	return err
}

func (p *printer) finish() {
	switch {
	case p.printed == 0, p.CSV:
	case !p.JSON:
		fmt.Printf("\n%s\n", wording.Notice)
	case p.unprinted > 0:
		// Programs take every line for a result, so a line for a failure has to be asked for.
		fmt.Fprintf(os.Stderr, "ppgbox: files that failed and have no line: %d; --errors gives each one\n", p.unprinted)
	}
}
