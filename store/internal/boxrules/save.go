package boxrules

import (
	"fmt"
	"slices"

	"github.com/ppgbox/ppgbox/store/internal/codec"
	"github.com/ppgbox/ppgbox/store/internal/dbfile"
)

// idNonceLength gives 50 random bits. They keep ids apart when a card is cloned or a backup restored,
// after which two sessions can share both box name and ticket.
const idNonceLength = 10

// Save stores new sessions in one transaction, and then sets their ids, tickets and box name.
func (b *Box) Save(sessions []codec.Session) error {
	var saved []codec.Session
	var now dbfile.State
	err := b.withRoom(func(t *dbfile.Tables) error {
		saved = slices.Clone(sessions)
		t.State.LastTicket = max(t.State.LastTicket, int(b.lastTicket.Load()))
		for i := range saved {
			if err := save(t, &saved[i]); err != nil {
				return err
			}
		}
		now = t.State
		// Before the commit, so that a power cut can skip a ticket but never leave one unnoted.
		dbfile.NoteTicket(b.DB.Path(), now.LastTicket)
		return nil
	})
	if err != nil {
		return err
	}
	copy(sessions, saved)
	b.lastTicket.Store(int64(now.LastTicket))
	if now.BootID != "" {
		// The save is done. Sessions that this fails to date are tried again with the next one.
		_, _ = dateEarlier(b.DB)
	}
	return nil
}

func save(t *dbfile.Tables, s *codec.Session) error {
	st := &t.State
	st.Revision++
	st.LastTicket++
	s.Box, s.Ticket = st.Box, st.LastTicket
	s.ID = fmt.Sprintf("%s-%06d-%s", s.Box, s.Ticket, randomName(idNonceLength))
	if s.ClockTrusted && s.BootID != "" {
		st.BootID, st.BootedAt = s.BootID, s.StartedAt.Add(-uptime(s))
	} else if s.BootID != "" && s.BootID == st.BootID {
		date(s, st.BootedAt)
	}
	if s.ClockTrusted {
		st.LastTrueTime = s.StartedAt.Unix()
	} else {
		s.NotBefore = st.LastTrueTime
	}
	parts, err := codec.Encode(s)
	if err != nil {
		return err
	}
	return t.Add(&parts)
}
