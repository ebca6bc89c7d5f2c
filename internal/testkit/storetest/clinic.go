package storetest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Clinic describes a large archive: one box's sessions, 100 a day, five minutes apart. One in 20 has early beats, one in
// 50 is slow and one in 50 has no reading. Nine in ten have the label that Patient gives, with about five visits each.
type Clinic struct {
	Sessions int
	// Whole is how many of the newest have their beats and trace. The rest have only figures, which is far quicker.
	Whole int
	// Latest is the start of the newest session. The default is 17:00 UTC on 2 March 2026.
	Latest time.Time
	// SentTo, if set, is a server that has confirmed every labelled session.
	SentTo string
}

const (
	clinicBox  = "c1n1c0"
	perDay     = 100
	visitsEach = 5
)

var measured = sync.OnceValue(func() store.Session { return Session(72, 60, 1) })

// Session returns the session with a ticket, from 1 up, as its box saved it. One past Sessions is new to the archive.
func (c Clinic) Session(ticket int) store.Session {
	s := measured()
	s.Box, s.Ticket, s.ID = clinicBox, ticket, fmt.Sprintf("%s-%06d-%010x", clinicBox, ticket, uint32(ticket)*2654435761)
	if s.StartedAt = c.Latest; c.Latest.IsZero() {
		s.StartedAt = time.Date(2026, 3, 2, 17, 0, 0, 0, time.UTC)
	}
	back := c.Sessions - ticket
	s.StartedAt = s.StartedAt.AddDate(0, 0, -back/perDay).Add(-time.Duration(back%perDay) * 5 * time.Minute)
	switch s.BPM = new(float64(60 + ticket%37)); {
	case ticket%20 == 3:
		s.Rhythm, s.Findings, s.EarlyBeats = pipeline.Irregular, []pipeline.Finding{pipeline.EarlyBeats}, new(9)
	case ticket%50 == 7:
		s.BPM, s.RateAlert = new(38.0), pipeline.Slow
	case ticket%50 == 11:
		s.Result = pipeline.Result{Reason: pipeline.NoPulse, Quality: pipeline.Poor, Rhythm: pipeline.Unknown,
			Findings: []pipeline.Finding{}, Channel: s.Channel, FPS: s.FPS, DurationS: s.DurationS}
	}
	if back >= c.Whole {
		s.Beats, s.Intervals, s.Trend, s.Trace = nil, nil, nil, nil
	}
	return s
}

// Patient returns the label of the session with a ticket, which is none for each tenth.
func (c Clinic) Patient(ticket int) string {
	if ticket%10 == 0 {
		return ""
	}
	return fmt.Sprint("MRN-", 1000+ticket%max(c.Sessions/visitsEach, 1))
}

// Make writes the archive to a new file.
func (c Clinic) Make(path string) error {
	archive, err := store.OpenArchive(path)
	if err != nil {
		return err
	}
	var batch []store.Session
	for ticket := 1; ticket <= c.Sessions && err == nil; ticket++ {
		if batch = append(batch, c.Session(ticket)); len(batch) == 4096 || ticket == c.Sessions {
			_, err = archive.Import(batch)
			batch = batch[:0]
		}
	}
	if err = errors.Join(err, archive.Close()); err != nil {
		return err
	}
	marks := map[string]Marks{}
	for ticket := 1; ticket <= c.Sessions; ticket++ {
		m := Marks{Patient: c.Patient(ticket)}
		if m.Patient == "" {
			continue
		}
		if c.SentTo != "" {
			m.SentTo, m.Deliveries = []string{c.SentTo}, []store.Delivery{{Server: c.SentTo, Label: m.Patient, Patient: m.Patient}}
		}
		marks[c.Session(ticket).ID] = m
	}
	return SetMarks(path, marks)
}

// Marks is what an archive knows of a session beside its figures. Release 7757718 wrote only the first two.
type Marks struct {
	Patient    string           `json:"patient,omitempty"`
	SentTo     []string         `json:"sent_to,omitempty"`
	Deliveries []store.Delivery `json:"deliveries,omitempty"`
	Held       string           `json:"held,omitempty"`
}

// SetMarks replaces the marks of sessions, by id, in one transaction. It uses bbolt and the format of docs/developer/formats.md,
// and nothing of package store, so it also stands for a writer of another release.
func SetMarks(path string, marks map[string]Marks) error {
	db, err := bolt.Open(path, 0, &bolt.Options{Timeout: 10 * time.Second})
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		summaries := tx.Bucket([]byte("summaries"))
		summaries.FillPercent = 1
		for id, m := range marks {
			const head, lengthAt, tail = 11, 7, 4
			old := summaries.Get([]byte(id))
			line, err := json.Marshal(m)
			if old == nil || err != nil {
				return errors.Join(err, fmt.Errorf("cannot mark session %s", id))
			}
			bodyAt := head + len(id)
			figures, _, _ := bytes.Cut(old[bodyAt:len(old)-tail], []byte("\n"))
			frame := slices.Concat(old[:bodyAt], figures, []byte("\n"), line)
			binary.BigEndian.PutUint32(frame[lengthAt:], uint32(len(frame)-bodyAt))
			frame = binary.BigEndian.AppendUint32(frame, crc32.Checksum(frame, crc32.MakeTable(crc32.Castagnoli)))
			if err := summaries.Put([]byte(id), frame); err != nil {
				return err
			}
		}
		return nil
	})
	return errors.Join(err, db.Close())
}
