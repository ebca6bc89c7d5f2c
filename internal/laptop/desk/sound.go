package desk

import "net/http"

func (s *site) setSound(w http.ResponseWriter, r *http.Request) error {
	if err := s.settings.update(func(saved *settings) { saved.Sound = r.PostFormValue("on") != "" }); err != nil {
		return err
	}
	return seeOther(w, "settings")
}
