package desk

import (
	"net/http"
	"strings"
	"time"
)

func (d *Desk) practiceSite() *site {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.practice
}

// startPractice fills an archive of its own, which no sender and no backup knows of.
func (s *site) startPractice(w http.ResponseWriter, _ *http.Request) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.practice == nil {
		practice := s.newSite(s.files.practice(), true)
		if err := practice.simulate(); err != nil {
			return err
		}
		s.practice = practice
	}
	return seeOther(w, practiceFolder)
}

func (s *site) simulate() error {
	sessions, err := simulatedSessions(time.Now())
	if err != nil {
		return err
	}
	if _, err := s.archive.Import(sessions); err != nil {
		return err
	}
	for i := range sessions {
		if _, err := s.archive.Label(sessions[i].ID, sessions[i].Patient); err != nil {
			return err
		}
	}
	return s.register.Refresh()
}

func (s *site) servePractice(w http.ResponseWriter, r *http.Request) error {
	practice := s.practiceSite()
	if practice == nil {
		return seeOther(w, s.guard.root)
	}
	http.StripPrefix("/"+strings.TrimSuffix(practiceFolder, "/"), practice.pages).ServeHTTP(w, r)
	return nil
}
