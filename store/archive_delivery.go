package store

import (
	"context"
	"iter"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// Receipt says how much of a session a server holds.
type Receipt int

// A session is Unconfirmed from just before a server is asked to change it until the server has confirmed the change.
const (
	NotSent Receipt = iota
	Unconfirmed
	Confirmed
)

// unconfirmedSuffix follows a server's address in Marks.SentTo. The first release keeps that list when it drops the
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
	// Observations are the server's ids for what it confirmed. Under another Receipt, they may be of withdrawn copies.
	Observations []string `json:"observations,omitempty"`
	// Misfiled is set when the server was last seen to hold the session under a patient who is not the label's,
	// or when the session has lost the label that it was sent under and Label cannot show that.
	Misfiled bool `json:"misfiled,omitempty"`
	// Refusal is why the last try failed, when the session had the label RefusedLabel.
	Refusal      string `json:"refusal,omitempty"`
	RefusedLabel string `json:"refused_label,omitempty"`
	// Created lists the patients that the desk made on the server for this session, until someone has checked them.
	Created []CreatedPatient `json:"created,omitempty"`
	// Retired is set once the server has moved, or staff have said that it is gone, so that no correction waits for it.
	Retired bool `json:"retired,omitempty"`
}

// CreatedPatient is a record that was made on a server for a label that it did not know.
type CreatedPatient struct {
	// ID is the server's. The Label is unknown if the session had lost it when this was recorded.
	ID    string `json:"id"`
	Label string `json:"label,omitempty"`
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
func deliveries(m *codec.Marks) (all []Delivery) {
	for _, d := range m.Deliveries {
		var created []CreatedPatient
		for _, c := range d.Created {
			created = append(created, CreatedPatient(c))
		}
		all = append(all, Delivery{d.Server, NotSent, d.Label, d.Patient, d.Observations, d.Misfiled, d.Refusal, d.RefusedLabel, created, d.Retired})
	}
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

func setDelivery(m *codec.Marks, d Delivery) {
	m.SentTo = slices.DeleteFunc(m.SentTo, func(entry string) bool { return strings.TrimSuffix(entry, unconfirmedSuffix) == d.Server })
	switch d.Receipt {
	case Confirmed:
		m.SentTo = append(m.SentTo, d.Server)
	case Unconfirmed:
		m.SentTo = append(m.SentTo, d.Server+unconfirmedSuffix)
	}
	m.Deliveries = slices.DeleteFunc(m.Deliveries, func(old codec.Delivery) bool { return old.Server == d.Server })
	var created []codec.CreatedPatient
	for _, c := range d.Created {
		created = append(created, codec.CreatedPatient(c))
	}
	if d.Receipt, d.Created = NotSent, nil; created != nil || !reflect.DeepEqual(d, Delivery{Server: d.Server}) {
		m.Deliveries = append(m.Deliveries, codec.Delivery{Server: d.Server, Label: d.Label, Patient: d.Patient,
			Observations: d.Observations, Misfiled: d.Misfiled, Refusal: d.Refusal, RefusedLabel: d.RefusedLabel, Created: created, Retired: d.Retired})
	}
}

// misfileUnchecked must precede a change of label. A restored delivery has no label by which to notice one.
func misfileUnchecked(m *codec.Marks, next string) {
	for i := range m.Deliveries {
		if d := &m.Deliveries[i]; next != m.Patient && d.Label == "" && d.Patient != "" {
			d.Misfiled = true
		}
	}
}

// lostALabel reports whether an earlier label of the session was forgotten.
func lostALabel(m *codec.Marks) bool {
	return slices.ContainsFunc(m.Changes, func(c codec.LabelChange) bool { return c.Forgotten })
}

// eraseSentLabel takes an earlier label out of the deliveries, and reports whether it was there.
// The ids of what was sent under it stay, so that this can still be withdrawn.
func eraseSentLabel(m *codec.Marks, patient string) (found bool) {
	for i := range m.Deliveries {
		d := &m.Deliveries[i]
		if d.Label == patient {
			d.Label, d.Misfiled, found = "", true, true
		}
		if d.RefusedLabel == patient {
			d.Refusal, d.RefusedLabel, found = "", "", true
		}
		d.Created = slices.DeleteFunc(slices.Clone(d.Created), func(c codec.CreatedPatient) bool {
			found = found || c.Label == patient
			return c.Label == patient || c.Label == "" && lostALabel(m)
		})
	}
	return found
}

func outgoingOf(s *codec.Summary) Outgoing {
	m := &s.Marks
	_, canUndo := undoable(m)
	return Outgoing{sessionOf(s), m.Held != "", m.Held, labelledAt(m), canUndo, deliveries(m)}
}

// SetDelivery replaces a session's delivery to d.Server. An unknown id is ignored.
func (s *Store) SetDelivery(id string, d Delivery) error {
	return dbfile.Mark(s.db, dbfile.Archive, []string{id}, func(m *codec.Marks) {
		if !reflect.DeepEqual(deliveryTo(deliveries(m), d.Server), d) {
			setDelivery(m, d)
		}
	})
}

// UpdateDelivery is SetDelivery for a delivery that depends on the session as it is now: nothing can change between
// the call of next and the write. next may be called again, and must not call the store. It returns the session as written.
func (s *Store) UpdateDelivery(id string, next func(now *Outgoing) Delivery) (after Outgoing, err error) {
	err = s.db.Update(dbfile.Archive, func(t *dbfile.Tables) error {
		stored, err := t.Find(id)
		if err != nil {
			return err
		}
		after = outgoingOf(&stored)
		d := next(&after)
		if reflect.DeepEqual(after.Delivery(d.Server), d) {
			return dbfile.ErrUnchanged
		}
		return t.Edit(stored, func(s *codec.Summary) { setDelivery(&s.Marks, d); after = outgoingOf(s) })
	})
	return after, err
}

// MoveDelivery gives a session's delivery to the new address of its server, unless something was sent there already.
// If the server no longer shows just what it had confirmed, the delivery becomes Unconfirmed. It returns the session as written.
func (s *Store) MoveDelivery(id, from, to string, unchanged bool) (after Outgoing, err error) {
	err = s.db.Update(dbfile.Archive, func(t *dbfile.Tables) error {
		stored, err := t.Find(id)
		if err != nil {
			return err
		}
		after = outgoingOf(&stored)
		d, there := after.Delivery(from), after.Delivery(to)
		if d.Receipt == NotSent || there.Receipt != NotSent {
			return dbfile.ErrUnchanged
		}
		d.Server, d.Created, d.Retired = to, append(d.Created, there.Created...), false
		if !d.Misfiled { // a refusal over the patient holds at any address
			d.Refusal, d.RefusedLabel = "", ""
		}
		if !unchanged {
			d.Receipt = Unconfirmed
		}
		return t.Edit(stored, func(s *codec.Summary) {
			// An old backup may bring the old address back.
			setDelivery(&s.Marks, Delivery{Server: from, Retired: true})
			setDelivery(&s.Marks, d)
			after = outgoingOf(s)
		})
	})
	return after, err
}

// RetireServer marks every delivery to a server as Retired, and returns how many sessions it was sent.
func (s *Store) RetireServer(server string) (sessions int, err error) {
	var ids []string
	for o, err := range s.Outbox() {
		if err != nil {
			return 0, err
		}
		if o.Delivery(server).Receipt != NotSent {
			ids = append(ids, o.Session.ID)
		}
	}
	err = dbfile.Mark(s.db, dbfile.Archive, ids, func(m *codec.Marks) {
		if d := deliveryTo(deliveries(m), server); d.Receipt != NotSent && !d.Retired {
			d.Retired = true
			setDelivery(m, d)
		}
	})
	if err != nil {
		return 0, err
	}
	return len(ids), nil
}

// Outbox lists every session of an archive with its deliveries, from newest to oldest.
func (s *Store) Outbox() iter.Seq2[Outgoing, error] {
	return dbfile.NewestFirst(s.db, 64, func(t *dbfile.Tables, e dbfile.Entry) (Outgoing, error) { return readOutgoing(t, e.ID) })
}

// Outgoing returns the session that has an id, with its deliveries.
func (s *Store) Outgoing(id string) (Outgoing, error) {
	return dbfile.ReadSession(s.db, id, readOutgoing)
}

func readOutgoing(t *dbfile.Tables, id string) (Outgoing, error) {
	stored, err := t.Summary(id)
	return outgoingOf(&stored), err
}

// MarkSent records that a server has confirmed these sessions of an archive. Unknown ids are ignored.
func (s *Store) MarkSent(server string, ids ...string) error {
	return dbfile.Mark(s.db, dbfile.Archive, ids, func(m *codec.Marks) {
		if !slices.Contains(m.SentTo, server) {
			m.SentTo = append(m.SentTo, server)
		}
	})
}

// Sent returns the ids of the sessions marked as sent to a server.
func (s *Store) Sent(server string) (map[string]bool, error) {
	sent := map[string]bool{}
	for stored, err := range dbfile.ByID(s.db, 256, (*dbfile.Tables).Summary) {
		if err != nil {
			return nil, err
		}
		if slices.Contains(stored.Marks.SentTo, server) {
			sent[stored.ID] = true
		}
	}
	return sent, nil
}

// LockSending waits until no other sender, in this program or another, is between reading a delivery of this archive
// and recording its outcome. It calls waiting once if that takes long. The lock ends with unlock, or with the program.
func (s *Store) LockSending(ctx context.Context, waiting func()) (unlock func(), err error) {
	return dbfile.LockSending(ctx, s.db.Path(), waiting)
}
