package desk

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
	"github.com/ppgbox/ppgbox/internal/laptop/fhirsync"
)

// settings are what staff set up once. Secrets share their file, so that they can never go to another server's address.
type settings struct {
	Pattern pattern `json:"label_pattern,omitempty"`
	Server  server  `json:"server,omitzero"`
	// LastUsed is the address and patient system of the latest server, also once sending has stopped.
	LastUsed server `json:"last_used,omitzero"`
	// Created is only read, for moveCreated.
	Created  []created `json:"created_patients,omitempty"`
	BackedUp time.Time `json:"backed_up,omitzero"`
	// Sound has the pages chime for a ticket that needs staff.
	Sound bool `json:"sound,omitempty"`
}

// created is a Patient that the server did not have, and the session that was sent to it.
type created struct {
	Patient string `json:"patient"`
	Session string `json:"session"`
}

// server is where labelled sessions go. With no address, they go nowhere.
type server struct {
	Address string `json:"address"`
	fhirsync.Access
	PatientSystem string `json:"patient_system,omitempty"`
	// CreatePatients turns off the demand for exactly one active match.
	CreatePatients bool `json:"create_patients,omitempty"`
}

// settingsFile keeps the settings and their file equal.
type settingsFile struct {
	path    string
	changed func()

	mu    sync.Mutex
	saved settings
	// fault is why the file could not be read. The desk works without it, until it is saved again.
	fault error
}

func openSettings(path string, changed func()) *settingsFile {
	f := &settingsFile{path: path, changed: changed}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return f
	}
	// The decoder's own error may quote the token.
	if err == nil && json.Unmarshal(text, &f.saved) != nil {
		err = fmt.Errorf("%s is damaged", path)
	}
	if err == nil && f.saved.Server.Address != "" {
		_, err = f.saved.Server.connect()
	}
	if err != nil {
		f.saved, f.fault = settings{}, fmt.Errorf("the desk's settings cannot be read, so nothing is sent (%w). Enter them again in Settings", err)
	}
	return f
}

func (f *settingsFile) get() (_ settings, fault error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.saved, f.fault
}

// update changes nothing unless the file is written.
func (f *settingsFile) update(change func(*settings)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := f.saved
	change(&next)
	text, err := json.MarshalIndent(next, "", "  ")
	if err == nil {
		err = writePrivate(f.path, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("the settings were not saved: %w", err)
	}
	f.saved, f.fault = next, nil
	f.changed()
	return nil
}

// connect checks the settings, without contacting the server.
func (s server) connect() (*fhirsync.Server, error) {
	fields := fhirsync.Terms{
		Address: "the address", PatientSystem: "the patient system", Proxy: "the proxy in Settings",
		ClientID: "the client ID", SecretOrKey: "a secret or a key", TokenURL: "the token address", Scope: "the scopes",
		GiveToken: "enter a token or a client ID in Settings", Retry: "try again",
	}
	to, err := fields.NewServer(s.Address, cmp.Or(s.PatientSystem, fhir.DefaultPatientSystem), s.Access)
	if err != nil {
		return nil, err
	}
	if s.PatientSystem == "" && !s.CreatePatients {
		return nil, errors.New("without the patient system no patient can be found: ask whoever runs the server for it")
	}
	to.ExactMatch = !s.CreatePatients
	return to, nil
}

// pattern is the shape of a label: # is a digit, @ a letter, ? any one character and * any run of them.
// Commas part alternatives, and the empty pattern fits every label.
type pattern string

func (p pattern) fits(label string) bool {
	if p == "" {
		return true
	}
	signs := strings.NewReplacer("#", "[0-9]", "@", `\pL`, `\?`, ".", `\*`, ".*")
	for shape := range strings.SplitSeq(string(p), ",") {
		if ok, _ := regexp.MatchString("^"+signs.Replace(regexp.QuoteMeta(strings.TrimSpace(shape)))+"$", label); ok {
			return true
		}
	}
	return false
}
