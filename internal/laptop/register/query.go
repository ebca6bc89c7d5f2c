package register

import (
	"cmp"
	"slices"
	"time"
)

// Row returns the session with an id, or nil.
func (r *Register) Row(id string) *Row {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.rows[id]
}

// Len counts the sessions.
func (r *Register) Len() int {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return len(r.lines)
}

// each visits the lines from newest to oldest.
func (r *Register) each(visit func(*line)) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	for i := len(r.lines) - 1; i >= 0; i-- {
		visit(&r.lines[i])
	}
}

// Day is one day's sessions. Both lists run from newest to oldest.
type Day struct {
	Rows []*Row
	// Undated are the sessions of unknown time that may be of this day, as their box knew no later time.
	// They are in every later day too, until they are dated or forgotten.
	Undated []*Row
	// Earlier and Later are noon on the nearest days that have a session, or zero.
	Earlier, Later time.Time
}

// Day returns the day in which a moment falls.
func (r *Register) Day(moment time.Time) (day Day) {
	wanted := dateOf(moment.In(r.zone))
	var earlier, later date
	r.each(func(l *line) {
		switch undated := l.traits&Undated != 0; {
		case l.day > wanted:
			later = min(cmp.Or(later, l.day), l.day)
		case undated:
			day.Undated = append(day.Undated, l.row)
		case l.day == wanted:
			day.Rows = append(day.Rows, l.row)
		default:
			earlier = max(earlier, l.day)
		}
	})
	if earlier != 0 {
		day.Earlier = earlier.noon(r.zone)
	}
	if later != 0 {
		day.Later = later.noon(r.zone)
	}
	return day
}

// Visits returns the sessions whose label is exactly patient, newest first. Nobody has the empty label.
func (r *Register) Visits(patient string) (visits []*Row) {
	if patient == "" {
		return nil
	}
	r.each(func(l *line) {
		if l.label == patient {
			visits = append(visits, l.row)
		}
	})
	return visits
}

// With returns the rows that have any of the traits, newest first.
func (r *Register) With(traits Trait) (rows []*Row) {
	r.each(func(l *line) {
		if l.traits&traits != 0 {
			rows = append(rows, l.row)
		}
	})
	return rows
}

// Count is the length of With.
func (r *Register) Count(traits Trait) (count int) {
	r.each(func(l *line) {
		if l.traits&traits != 0 {
			count++
		}
	})
	return count
}

// Patient is a label in use.
type Patient struct {
	Label  string
	Visits int
}

// Similar returns the labels in use that differ from a typed one only in case or spacing, or in how an accent is
// encoded, the most used first. known says whether the typed one is itself in use.
func (r *Register) Similar(typed string) (similar []Patient, known bool) {
	wanted := likeness(typed)
	visits := map[string]int{}
	r.each(func(l *line) {
		if l.likeness == wanted && l.label != "" {
			visits[l.label]++
		}
	})
	for label, count := range visits {
		if label != typed {
			similar = append(similar, Patient{label, count})
		}
	}
	slices.SortFunc(similar, func(a, b Patient) int { return cmp.Or(b.Visits-a.Visits, cmp.Compare(a.Label, b.Label)) })
	return similar, visits[typed] > 0
}
