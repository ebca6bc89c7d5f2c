package desk

import (
	"errors"
	"net/http"
	"path/filepath"
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/store"
)

// createdRow is a Patient that the desk made on a server, and nobody has checked. It has a Label only while the ticket
// still has the one that the Patient was made for.
type createdRow struct{ ID, Server, Session, Ticket, Label string }

// Key is how the form names the row.
func (c createdRow) Key() string { return c.Session + " " + c.ID + " " + c.Server }

func hasCreated(r *register.Row) bool {
	return slices.ContainsFunc(r.Deliveries, func(d store.Delivery) bool { return len(d.Created) > 0 })
}

func (s *site) createdRows() (rows []createdRow) {
	for _, r := range s.register.All() {
		for _, d := range r.Deliveries {
			for _, c := range d.Created {
				row := createdRow{ID: c.ID, Server: d.Server, Session: r.Session.ID, Ticket: wording.Ticket(&r.Session)}
				if c.Label == r.Session.Patient {
					row.Label = c.Label
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// checked strikes off only the created Patients that the page showed.
func (s *site) checked(w http.ResponseWriter, r *http.Request) error {
	if err := r.ParseForm(); err != nil {
		return err
	}
	for _, row := range s.createdRows() {
		if !slices.Contains(r.PostForm["patient"], row.Key()) {
			continue
		}
		_, err := s.archive.UpdateDelivery(row.Session, func(now *store.Outgoing) store.Delivery {
			d := now.Delivery(row.Server)
			d.Created = slices.DeleteFunc(slices.Clone(d.Created), func(c store.CreatedPatient) bool { return c.ID == row.ID })
			return d
		})
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
	}
	_ = s.register.Refresh() // its Health tells of a failure
	return seeOther(w, "sending")
}

// noteCreated keeps a created Patient with its session, where a forget reaches it.
func noteCreated(archive *store.Store, session, server string, patient store.CreatedPatient) error {
	_, err := archive.UpdateDelivery(session, func(now *store.Outgoing) store.Delivery {
		d, noted := now.Delivery(server), patient
		// A label that the session no longer has may be a forgotten patient's.
		if noted.Label != now.Session.Patient {
			noted.Label = ""
		}
		if !slices.ContainsFunc(d.Created, func(c store.CreatedPatient) bool { return c.ID == noted.ID }) {
			d.Created = append(slices.Clone(d.Created), noted)
		}
		return d
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

// MoveCreated takes the ids of created patients, which release 524fb76 kept in the desk's settings, into the archive
// at a path. A command calls it before it forgets, since this desk may not have run yet.
func MoveCreated(archive *store.Store, path string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return moveCreated(openSettings(files{path}.settings(), func() {}), archive)
}

func moveCreated(file *settingsFile, archive *store.Store) error {
	saved, _ := file.get()
	if len(saved.Created) == 0 {
		return nil
	}
	for _, c := range saved.Created {
		o, err := archive.Outgoing(c.Session)
		if errors.Is(err, store.ErrNotFound) {
			continue
		} else if err != nil {
			return err
		}
		made := store.Delivery{Server: saved.LastUsed.Address}
		if i := slices.IndexFunc(o.Deliveries, func(d store.Delivery) bool { return d.Patient == c.Patient }); i >= 0 {
			made = o.Deliveries[i]
		}
		if err := noteCreated(archive, c.Session, made.Server, store.CreatedPatient{ID: c.Patient, Label: made.Label}); err != nil {
			return err
		}
	}
	return file.update(func(to *settings) { to.Created = nil })
}
