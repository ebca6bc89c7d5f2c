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

	// The archive serves for pulling, sending and all else too. A desk calls r.Refresh a few times a second.
	archive := store.ShareArchive(path)
	defer archive.Close()
	r := register.New(archive, time.UTC)
	fmt.Println(r.Refresh(), r.Len())

	rows, earlier, _ := r.Day("2026-03-02")
	newest := rows[0].Session
	fmt.Println(len(rows), newest.Ticket, earlier)

	fmt.Println(r.Similar("mrn-1001"))
	fmt.Println(r.Label(newest.ID, newest.Patient, "MRN-1001"), len(r.Visits("MRN-1001")))
	fmt.Println(errors.Is(r.Label(newest.ID, newest.Patient, "MRN-1002"), store.ErrRelabelled))

	exact, partial := r.Search("Early 2026-03", 0)
	fmt.Println(len(exact), len(partial))
	// Output:
	// <nil> 250
	// 100 250 2026-03-01
	// [{MRN-1001 5}] false
	// <nil> 6
	// true
	// 0 10
}
