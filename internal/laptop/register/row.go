package register

import (
	"cmp"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
	"github.com/ppgbox/ppgbox/pipeline"
	"github.com/ppgbox/ppgbox/store"
)

// Row is a session with its Figures, label and deliveries. It is shared and never changes: a change makes a new Row.
type Row struct {
	*store.Outgoing
	Attention Attention
	// Sending is where the session stands with the register's server, and zero if there is none.
	Sending fhirsync.Status
}

// Attention says whether a session should be looked at.
type Attention int

// The zero value is AttentionUnknown, because only AttentionNone may reassure.
const (
	// AttentionUnknown is a reading that has to be repeated.
	AttentionUnknown Attention = iota
	AttentionNone
	// AttentionNeeded is a visitor who was sent to staff, or who got no reading.
	AttentionNeeded
)

func attention(r *pipeline.Result) Attention {
	switch {
	case r.NeedsStaff() || r.BPM == nil:
		return AttentionNeeded
	case r.Advise() == pipeline.Done:
		return AttentionNone
	}
	return AttentionUnknown
}

// Trait is a set of things that can be true of a row, by which rows are selected.
type Trait uint16

// Traits are joined with |, and select the rows that have any of them.
const (
	NeedsAttention Trait = 1 << iota
	Unlabelled
	// Held rows are also Unlabelled, until someone confirms or removes the label that a rescue took off.
	Held
	// Undated rows have no true time.
	Undated
	// Sent, Waiting and Refused are about the register's server.
	Sent
	Waiting
	Refused
	// Owed rows may be under the wrong patient on some server, which need not be the register's.
	Owed

	// Due rows are those that a sync would try.
	Due = Waiting | Refused
)

func (r *Row) traits() (all Trait) {
	add := func(trait Trait, has bool) {
		if has {
			all |= trait
		}
	}
	add(NeedsAttention, r.Attention == AttentionNeeded)
	add(Unlabelled, r.Session.Patient == "")
	add(Held, r.LabelHeld)
	add(Undated, !r.Session.ClockTrusted)
	add(Sent, r.Sending.State == fhirsync.Sent)
	add(Waiting, r.Sending.State == fhirsync.Waiting)
	add(Refused, r.Sending.State == fhirsync.Refused)
	add(Owed, len(fhirsync.OwedTo(r.Outgoing)) > 0)
	return all
}

// line has beside a row all that queries compare, so that they read memory in order.
type line struct {
	row    *Row
	listed int64 // Session.ListedAt, in Unix seconds
	ticket int32
	day    date // of listed
	traits Trait
	// label is exact. The others are folded: see likeness, fold and findingWords.
	label, likeness, folded, findings string
}

// date is a day written as a number, such as 20260302.
type date int32

func dateOf(t time.Time) date {
	year, month, day := t.Date()
	return date(year*10000 + int(month)*100 + day)
}

// noon exists on every day, which midnight does not where the clocks change then.
func (d date) noon(zone *time.Location) time.Time {
	return time.Date(int(d/10000), time.Month(d/100%100), int(d%100), 12, 0, 0, 0, zone)
}

func newLine(o *store.Outgoing, server *fhirsync.Server, zone *time.Location) line {
	s := &o.Session
	row := &Row{Outgoing: o, Attention: attention(&s.Result)}
	if server != nil {
		row.Sending = server.Status(o)
	}
	l := place(row)
	l.day, l.traits = dateOf(s.ListedAt().In(zone)), row.traits()
	l.label, l.likeness, l.folded, l.findings = s.Patient, likeness(s.Patient), fold(s.Patient), findingWords(&s.Result)
	return l
}

// place is as much of a row's line as compareLines reads.
func place(row *Row) line {
	return line{row: row, listed: row.Session.ListedAt().Unix(), ticket: int32(row.Session.Ticket)}
}

// compareLines is the archive's own order.
func compareLines(a, b line) int {
	if order := cmp.Or(cmp.Compare(a.listed, b.listed), cmp.Compare(a.ticket, b.ticket)); order != 0 {
		return order
	}
	return strings.Compare(a.row.Session.ID, b.row.Session.ID)
}
