package store_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// A saved session is on disk, and has an id and a ticket by which to find it.
func Example() {
	dir, err := os.MkdirTemp("", "ppgbox")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	db, err := store.Open(filepath.Join(dir, "sessions.db"))
	if err != nil {
		log.Panic(err)
	}
	defer db.Close()

	// These stand in for what pipeline.Analyze returns.
	for _, result := range []pipeline.Result{
		{BPM: new(72.0), Quality: pipeline.Good, Rhythm: pipeline.Regular},
		{Reason: pipeline.Motion, Quality: pipeline.Poor, Rhythm: pipeline.Unknown},
	} {
		if err := db.Save(&store.Session{StartedAt: time.Now(), ClockTrusted: true, Result: result}); err != nil {
			log.Panic(err)
		}
	}

	// The newest comes first. store.Everything would also read the beats and the raw trace.
	for session, err := range db.Sessions(store.Figures) {
		switch {
		case err != nil:
			log.Panic(err)
		case session.BPM == nil:
			fmt.Printf("ticket %d: no rate (%s)\n", session.Ticket, session.Reason)
		default:
			fmt.Printf("ticket %d: %.0f bpm\n", session.Ticket, *session.BPM)
		}
	}
	// Output:
	// ticket 2: no rate (motion)
	// ticket 1: 72 bpm
}
