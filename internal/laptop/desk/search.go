package desk

import (
	"net/http"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/laptop/register"
)

const (
	// mostPatients is how many of the patients found get a link above the list.
	mostPatients = 8
	// longestQuery has room for the longest label, in bytes.
	longestQuery = 1000
)

type filter struct {
	Name, Text string
	trait      register.Trait
}

var filters = []filter{
	{"", "All tickets", 0},
	{"attention", "For attention", register.NeedsAttention},
	{"open", "Still open", register.Open},
	{"dealt", "Dealt with", register.DealtWith},
	{"unlabelled", "With no label", register.Unlabelled},
	{"undated", "Of unknown time", register.Undated},
	{"unsent", "Refused or waiting", register.Due | register.Owed},
}

type searchPage struct {
	frame
	Query, Only string
	Filters     []filter
	Patients    []string
	Rows        []row
	Pages       pages
	// Partial counts the tickets that are held back because others match exactly, and Widen shows them.
	Partial int
	Widen   string
}

func (s *site) search(w http.ResponseWriter, r *http.Request) error {
	page := searchPage{frame: s.frame(r, "search", "Search"), Query: strings.TrimSpace(r.FormValue("q")), Only: r.FormValue("only"), Filters: filters}
	if len(page.Query) > longestQuery {
		return mistakef("that search is too long: try a part of it")
	}
	var only register.Trait
	if i := slices.IndexFunc(filters, func(f filter) bool { return f.Name == page.Only }); i >= 0 {
		only = filters[i].trait
	}
	found, partial := s.register.Search(page.Query, only)
	if len(found) > 0 && r.FormValue("partial") == "" {
		wider := r.URL.Query()
		wider.Set("partial", "yes")
		wider.Del("skip")
		page.Partial, page.Widen = len(partial), "?"+wider.Encode()
	} else {
		found = append(found, partial...)
	}
	page.Rows, page.Pages = s.paginate(r, found)
	for _, each := range page.Rows {
		if page.Query != "" && each.Label != "" && !slices.Contains(page.Patients, each.Label) {
			page.Patients = append(page.Patients, each.Label)
		}
	}
	if len(page.Patients) > mostPatients {
		page.Patients = nil
	}
	return render(w, http.StatusOK, "search", page)
}
