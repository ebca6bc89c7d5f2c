package store

import (
	"iter"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Receipt says how much of a session a server holds.
type Receipt int

// A session is Unconfirmed from just before a server is asked to change it until the server has confirmed the change.
const (
	NotSent Receipt = iota
	Unconfirmed
	Confirmed
)

// unconfirmedSuffix follows a server's address in marks.SentTo. The first release keeps that list when it drops the
// deliveries, and does not take such an entry for the server's confirmation.
const unconfirmedSuffix = " (unconfirmed)"

// Delivery is what an archive remembers about sending one session to one server.
type Delivery struct {
	Server  string  `json:"server"`
	Receipt Receipt `json:"-"`
	// Label is the one that the session was sent under, and Patient the server's id for it.
	// Whatever the Receipt, they may be unknown: after the first release, a rescue, a restore or a forget.
	Label   string `json:"label,omitempty"`
	Patient string `json:"patient,omitempty"`
	// Observations are the server's ids for what it confirmed.
	Observations []string `json:"observations,omitempty"`
	// Misfiled is set when the server was last seen to hold the session under a patient who is not the label's.
	Misfiled bool `json:"misfiled,omitempty"`
	// Refusal is why the last try failed, when the session had the label RefusedLabel.
	Refusal      string `json:"refusal,omitempty"`
	RefusedLabel string `json:"refused_label,omitempty"`
}

// Outgoing is a session's Figures, with all that decides whether it is due at a server.
type Outgoing struct {
	Session Session
	// LabelHeld is set while the session has a HeldLabel, and HeldPatient is then that label.
	LabelHeld   bool
	HeldPatient string
	// LabelledAt is the time of the latest LabelChange, or zero. CanUndo says whether UndoLabel has one to take back.
	LabelledAt time.Time
	CanUndo    bool
	Deliveries []Delivery
}

// Delivery returns the session's delivery to a server, which is NotSent if there was none.
func (o *Outgoing) Delivery(server string) Delivery { return deliveryTo(o.Deliveries, server) }

func deliveryTo(deliveries []Delivery, server string) Delivery {
	if i := slices.IndexFunc(deliveries, func(d Delivery) bool { return d.Server == server }); i >= 0 {
		return deliveries[i]
	}
	return Delivery{Server: server}
}

// deliveries joins the receipts in SentTo with the details, which may have been dropped.
func (m *marks) deliveries() []Delivery {
	all := slices.Clone(m.Deliveries)
	for _, entry := range m.SentTo {
		server, unconfirmed := strings.CutSuffix(entry, unconfirmedSuffix)
		i := slices.IndexFunc(all, func(d Delivery) bool { return d.Server == server })
		if i < 0 {
			i, all = len(all), append(all, Delivery{Server: server})
		}
		if unconfirmed {
			all[i].Receipt = Unconfirmed
		} else if all[i].Receipt == NotSent {
			all[i].Receipt = Confirmed
		}
	}
	return all
}

func (m *marks) setDelivery(d Delivery) {
	m.SentTo = slices.DeleteFunc(m.SentTo, func(entry string) bool { return strings.TrimSuffix(entry, unconfirmedSuffix) == d.Server })
	switch d.Receipt {
	case Confirmed:
		m.SentTo = append(m.SentTo, d.Server)
	case Unconfirmed:
		m.SentTo = append(m.SentTo, d.Server+unconfirmedSuffix)
	}
	m.Deliveries = slices.DeleteFunc(m.Deliveries, func(old Delivery) bool { return old.Server == d.Server })
	if d.Receipt = NotSent; !reflect.DeepEqual(d, Delivery{Server: d.Server}) {
		m.Deliveries = append(m.Deliveries, d)
	}
}

// eraseSentLabel takes an earlier label out of the deliveries, and reports whether it was there.
// The server's ids stay, so that what was sent under it can still be withdrawn.
func (m *marks) eraseSentLabel(patient string) (found bool) {
	for i := range m.Deliveries {
		d := &m.Deliveries[i]
		if d.Label == patient {
			d.Label, d.Misfiled, found = "", true, true
		}
		if d.RefusedLabel == patient {
			d.Refusal, d.RefusedLabel, found = "", "", true
		}
	}
	return found
}

// takeSent takes what a backup knows of sending. Either copy may be the outdated one, so where they differ the server
// is asked again. No label is taken, as it may name a patient who was forgotten here.
func (m *marks) takeSent(backup *marks) {
	m.SentTo, m.Deliveries = slices.Clone(m.SentTo), slices.Clone(m.Deliveries)
	for _, theirs := range backup.deliveries() {
		switch ours := deliveryTo(m.deliveries(), theirs.Server); {
		case theirs.Receipt == NotSent:
		case ours.Receipt == NotSent:
			m.setDelivery(Delivery{Server: theirs.Server, Receipt: theirs.Receipt, Patient: theirs.Patient,
				Observations: theirs.Observations, Misfiled: theirs.Misfiled || theirs.Label != "" && theirs.Label != m.Patient})
		case theirs.Patient != "" && ours.Label != "" && !slices.Equal(theirs.Observations, ours.Observations):
			ours.Receipt = Unconfirmed
			m.setDelivery(ours)
		}
	}
}

func (s *summary) outgoing() Outgoing {
	m := &s.marks
	_, canUndo := m.undoable()
	return Outgoing{s.Session, m.Held != "", m.Held, m.labelledAt(), canUndo, m.deliveries()}
}

// Outbox lists every session of an archive with its deliveries, from newest to oldest.
func (s *Store) Outbox() iter.Seq2[Outgoing, error] {
	return list(s, 64, func(t *tables, e Entry) (Outgoing, error) {
		stored, err := t.summary(e.ID)
		return stored.outgoing(), err
	})
}

// Outgoing returns the session that has an id, with its deliveries.
func (s *Store) Outgoing(id string) (o Outgoing, err error) {
	err = s.viewSession(id, func(_ *tables, stored *summary) error { o = stored.outgoing(); return nil })
	return o, err
}

// SetDelivery replaces a session's delivery to d.Server. An unknown id is ignored.
func (s *Store) SetDelivery(id string, d Delivery) error {
	return s.mark(archiveOnly, []string{id}, func(m marks) bool { return reflect.DeepEqual(deliveryTo(m.deliveries(), d.Server), d) },
		func(s *summary) { s.marks.setDelivery(d) })
}

// UpdateDelivery is SetDelivery for a delivery that depends on the session as it is now: nothing can change between
// next's look and the write. next may be called again, and must not call the store. It returns the session as written.
func (s *Store) UpdateDelivery(id string, next func(now *Outgoing) Delivery) (after Outgoing, err error) {
	err = s.update(archiveOnly, func(t *tables) error {
		stored, err := t.existing(id)
		if err != nil {
			return err
		}
		after = stored.outgoing()
		d := next(&after)
		if reflect.DeepEqual(after.Delivery(d.Server), d) {
			return errUnchanged
		}
		return t.edit(stored, func(s *summary) { s.marks.setDelivery(d); after = s.outgoing() })
	})
	return after, err
}
