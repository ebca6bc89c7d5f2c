// Package searchtest holds one archive and one table of searches, so that the desk and the drive are held to the same.
package searchtest

import (
	"errors"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Fill puts the sessions that Cases is about into an archive. Their times are in this computer's zone.
func Fill(archive *store.Store) error {
	session := func(ticket int, boxName, started string, changes ...func(*store.Session)) store.Session {
		s := fhirtest.Session(ticket, "", func(s *store.Session) { s.Findings, s.EarlyBeats, s.MissedBeats = []pipeline.Finding{}, new(0), new(0) })
		s.StartedAt, _ = time.ParseInLocation("2006-01-02 15:04", started, time.Local)
		s.BoxName = boxName
		for _, change := range changes {
			change(&s)
		}
		return s
	}
	finding := func(f pipeline.Finding, early int) func(*store.Session) {
		return func(s *store.Session) {
			s.Rhythm, s.Findings, s.EarlyBeats = pipeline.Irregular, []pipeline.Finding{f}, &early
		}
	}
	otherBox := func(s *store.Session) { s.Box, s.ID = "w8p2mz", "w8p2mz-000007-7m2c9d4hwe" }
	sessions := []store.Session{
		session(1, "", "2026-11-20 09:05", fhirtest.Unwell, func(s *store.Session) { s.LongestIntervalS = new(3.6) }),
		session(2, "", "2026-12-01 10:20", fhirtest.Unwell),
		session(3, "", "2026-12-02 11:00", finding(pipeline.EarlyBeats, 20)),
		session(4, "", "2026-12-20 12:00", finding(pipeline.NoPattern, 0)),
		session(5, "", "2027-01-04 13:00", func(s *store.Session) { s.BPM, s.Doubt = new(91.0), pipeline.DoubtFaint }),
		session(6, "", "2027-01-04 14:05", fhirtest.NoRate, fhirtest.Simulated),
		session(7, "North", "2027-01-05 15:00"),
		session(7, "Room 2", "2027-01-05 16:00", otherBox, func(s *store.Session) { s.EarlyBeats, s.LongestIntervalS = new(1), new(1.4) }),
		session(20, "North", "2027-01-06 17:00"),
		session(21, "North", "2019-06-06 12:00", fhirtest.Undated),
	}
	if _, err := archive.Import(sessions); err != nil {
		return err
	}
	_, err := archive.Label(sessions[4].ID, "Staff nurse")
	return errors.Join(err,
		archive.SetOutcome(sessions[1].ID, store.ECGArranged, "Dizzy/faint after lunch, see Dr Núñez. 头晕"),
		archive.SetOutcome(sessions[2].ID, store.PulseByHand, "64, bed 20"))
}

// Cases gives the tickets that each search lists, in order.
func Cases() map[string]string {
	const all = "20 at North, 7 at Room 2, 7 at North, 6, 5, 4, 3, 2, 1, 21 at North"
	return map[string]string{
		"": all, "nobody": "", "((": "",

		"a pause of 6.0 s": "2", "pause": "2, 1", "6.0": "2", "6 s": "", "pause Dec 2026": "2", "2026 pause november": "1",
		"Attention now: a pause of 6.0 s, slow pulse (down to 21 bpm), 7 missed beats": "2", "Tell staff now": "2, 1",
		"20 early beats": "3", "3 early beats": "", "early": "7 at Room 2, 3", "1 early, 0 missed": "7 at Room 2",
		"AF": "4", "af dec": "4", "atrial fibrillation": "4", "12-lead ECG": "4", "12": "", "irregular": "4, 3, 2, 1",
		"Repeat": "6, 5", "Repeat: the pulse was too faint": "5", "no reading": "6", "no rate": "6", "91 bpm": "5", "21 to 52": "2, 1",
		"none found": "20 at North, 7 at North, 21 at North", "no finding, but 1 early beat (longest gap 1.4 s)": "7 at Room 2",
		"14 /min": "2, 1", "simulated": "6", "unknown": "21 at North", "time unknown": "21 at North",

		"December": "4, 3, 2", "20 Dec": "4", "2 Dec 2026": "3", "Wednesday 2 December 2026": "3", "02 dec": "3", "2026": "4, 3, 2, 1",
		"Monday": "6, 5", "mon 14:05": "6", "9:05": "1", "4 Jan 2027, 13:00": "5", "2026/12/2": "3", "2026-12": "4, 3, 2",
		"2026-12-01 10:20 +01:00": "2", "2019": "", "June": "",

		"ticket 20": "20 at North", "#020": "20 at North", "20": "20 at North, 3", "ticket 2026": "", "ticket 2 Dec": "2",
		"7": "7 at Room 2, 7 at North", "7 at North": "7 at North", "Ticket 7 at room 2": "7 at Room 2", "2 at North": "",
		"north": "20 at North, 7 at North, 21 at North", "Jan 2027 at North": "20 at North, 7 at North", "box w8p2mz": "7 at Room 2",

		"ECG arranged": "2", "Pulse taken by hand: 64, bed 20": "3", "nunez": "2", "faint lunch": "2", "晕": "2",
		"dealt with": "3, 2", "still open": "4, 1", "open pause": "1", "nurse repeat": "5",
		"urgent": "2, 1", "no label repeat": "6", "rhythm irregular dec": "4, 3, 2", "quality good mon": "5",
	}
}
