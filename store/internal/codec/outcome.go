package codec

import "time"

// Outcome is a store.Outcome as it is stored. One with no action takes back the one before it.
type Outcome struct {
	At     time.Time `json:"at"`
	Action string    `json:"action,omitempty"`
	Note   string    `json:"note,omitempty"`
	// Doubt marks an entry by which a rescue took back the one before it.
	Doubt bool `json:"doubt,omitempty"`
}

// Outcome returns the outcome that stands, which has no action if there is none.
func (m *Marks) Outcome() Outcome {
	if len(m.Outcomes) == 0 {
		return Outcome{}
	}
	return m.Outcomes[len(m.Outcomes)-1]
}

// AddOutcome records an outcome as of now.
func (m *Marks) AddOutcome(action, note string) {
	m.Outcomes = append(m.Outcomes, Outcome{At: NowAfter(m.Outcome().At), Action: action, Note: note})
}

// NowAfter is the time for a change that follows one at last. A clock that was put back must not make a correction
// look older than the mistake.
func NowAfter(last time.Time) time.Time {
	if now := time.Now().UTC().Truncate(time.Millisecond); now.After(last) {
		return now
	}
	return last.Add(time.Millisecond)
}
