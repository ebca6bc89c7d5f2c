package desk

import (
	"net/http"
	"strings"
	"time"
)

// startPractice fills an archive of its own, which no sender and no backup knows of.
func (s *site) startPractice(w http.ResponseWriter, _ *http.Request) error {
	s.simulating.Lock()
	defer s.simulating.Unlock()
	if !s.practice.register.Health().Loaded {
		if err := s.practice.simulate(); err != nil {
			return err
		}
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
	if !s.practice.register.Health().Loaded {
		return seeOther(w, s.guard.root)
	}
	http.StripPrefix("/"+strings.TrimSuffix(practiceFolder, "/"), s.practice.pages).ServeHTTP(w, r)
	return nil
}
