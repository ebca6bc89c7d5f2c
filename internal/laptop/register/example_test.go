package register_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

func Example() {
	folder, err := os.MkdirTemp("", "example")
	path := filepath.Join(folder, "archive.db")
	if err = errors.Join(err, storetest.Clinic{Sessions: 250}.Make(path)); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	// The archive serves for pulling, sending and all else too. A desk runs r.Watch beside its pages.
	archive := store.ShareArchive(path)
	defer archive.Close()
	r := register.New(archive, time.UTC)
	fmt.Println(r.Refresh(), r.Len())

	day := r.Day(time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC))
	newest := day.Rows[0].Session
	fmt.Println(len(day.Rows), newest.Ticket, day.Earlier.Format(time.DateOnly))

	fmt.Println(r.Similar("mrn-1001"))
	fmt.Println(r.Label(newest.ID, newest.Patient, "MRN-1001"), len(r.Visits("MRN-1001")))
	fmt.Println(errors.Is(r.Label(newest.ID, newest.Patient, "MRN-1002"), store.ErrRelabelled))

	found := r.Search(register.Query{Text: "Early 2026-03", Limit: 3})
	fmt.Println(len(found.Rows), found.Total)
	// Output:
	// <nil> 250
	// 100 250 2026-03-01
	// [{MRN-1001 5}] false
	// <nil> 6
	// true
	// 3 10
}
