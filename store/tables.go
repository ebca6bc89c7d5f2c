package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	stateKey        = "state"
	summariesBucket = "summaries"
	// mergedBucket is an index of each session's marks.Merged, which an archive gets with its first record.
	// The first release leaves it stale but clears the session's flag in the order, so only a flagged value counts.
	mergedBucket = "merged"
	mergedFlag   = 1 << 3
)

// state is the one record about the file as a whole. Every transaction rewrites it.
type state struct {
	Archive bool   `json:"archive"`
	Box     string `json:"box,omitempty"`
	// Board identifies the computer that Box was chosen on.
	Board      string `json:"board,omitempty"`
	Sessions   int    `json:"sessions"`
	LastTicket int    `json:"last_ticket"`
	Revision   uint64 `json:"revision"`
	// LastTrueTime is the latest trusted time seen, in Unix seconds.
	LastTrueTime int64 `json:"last_true_time,omitempty"`
	// BootedAt is the true time at which the boot BootID began.
	BootID   string    `json:"boot_id,omitempty"`
	BootedAt time.Time `json:"booted_at,omitzero"`
	Rescue   *rescued  `json:"rescue,omitempty"`
	// WipeDue is set while the free pages may hold what was forgotten.
	WipeDue bool `json:"wipe_due,omitempty"`
}

// tables is one transaction's view of the file.
type tables struct {
	state state
	meta  *bolt.Bucket
	// These three hold one frame for each session id.
	summaries, beats, traces *bolt.Bucket
	// order lists the sessions from oldest to newest, and untimed lists those of unknown time by boot.
	// Both can be rebuilt from the frames.
	order, untimed *bolt.Bucket
	// merged is nil in a file that has no mergedBucket.
	merged *bolt.Bucket
	// touched is the file's.
	touched *[]string
}

func (t *tables) touch(id string) {
	if t.touched != nil {
		*t.touched = append(*t.touched, id)
	}
}

func (t *tables) buckets() map[string]**bolt.Bucket {
	return map[string]**bolt.Bucket{"meta": &t.meta, summariesBucket: &t.summaries, "beats": &t.beats,
		"traces": &t.traces, "order": &t.order, "untimed": &t.untimed}
}

func createTables(tx *bolt.Tx, initial state) error {
	t := tables{state: initial}
	for name, bucket := range t.buckets() {
		var err error
		if *bucket, err = tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	return t.putState()
}

func openTables(tx *bolt.Tx) (*tables, error) {
	t := &tables{merged: tx.Bucket([]byte(mergedBucket))}
	for name, bucket := range t.buckets() {
		if *bucket = tx.Bucket([]byte(name)); *bucket == nil {
			return nil, damage("the table of %s is missing", name)
		}
		(*bucket).FillPercent = 1 // keys mostly come in order, so room left in a page would stay empty
	}
	body, err := frameBody(t.meta.Get([]byte(stateKey)), stateFrame, "")
	if err == nil && json.Unmarshal(body, &t.state) != nil {
		err = damage("the file's own record cannot be read")
	}
	return t, err
}

func (t *tables) putState() error {
	body, err := json.Marshal(t.state)
	if err != nil {
		return err
	}
	return t.meta.Put([]byte(stateKey), frame{kind: stateFrame, body: body}.appendTo(nil))
}

func (t *tables) has(id string) bool { return t.summaries.Get([]byte(id)) != nil }

func (t *tables) summary(id string) (summary, error) {
	body, err := frameBody(t.summaries.Get([]byte(id)), summaryFrame, id)
	if err != nil {
		return summary{}, err
	}
	return readSummary(id, body)
}

// series returns the checked frames that a session has, up to the detail asked for.
func (t *tables) series(e Entry, detail Detail) ([]frame, error) {
	var frames []frame
	if value := t.beats.Get([]byte(e.ID)); detail >= Beats && value != nil {
		body, err := frameBody(value, beatsFrame, e.ID)
		if err != nil {
			return nil, err
		}
		frames = append(frames, frame{beatsFrame, e.ID, body})
	}
	if detail >= Everything && e.HasTrace {
		body, err := frameBody(t.traces.Get([]byte(e.ID)), traceFrame, e.ID)
		if err != nil {
			return nil, err
		}
		frames = append(frames, frame{traceFrame, e.ID, body})
	}
	return frames, nil
}

// add stores a new session, given the frames of its series.
func (t *tables) add(s *summary, beats, trace []byte) error {
	t.state.Sessions++
	if err := t.putSeries(s.ID, beats, trace); err != nil {
		return err
	}
	return t.putSummary(s)
}

func (t *tables) putSeries(id string, beats, trace []byte) (err error) {
	if beats != nil {
		err = t.beats.Put([]byte(id), beats)
	}
	if trace != nil && err == nil {
		err = t.traces.Put([]byte(id), trace)
	}
	return err
}

// edit rewrites a stored session's summary, and its place in the indexes.
func (t *tables) edit(s summary, change func(*summary)) error {
	if err := t.unlist(&s); err != nil {
		return err
	}
	if err := s.edit(change); err != nil {
		return err
	}
	return t.putSummary(&s)
}

func (t *tables) unlist(s *summary) error {
	return errors.Join(t.order.Delete(t.orderKey(&s.Session)), t.untimed.Delete(untimedKey(s.BootID, s.ID)))
}

func (t *tables) putSummary(s *summary) error {
	t.touch(s.ID)
	value, err := s.frame()
	if err != nil {
		return err
	}
	if !s.ClockTrusted && s.BootID != "" {
		err = t.untimed.Put(untimedKey(s.BootID, s.ID), []byte(s.ID))
	}
	key := t.orderKey(&s.Session)
	entry := Entry{ClockTrusted: s.ClockTrusted, HasTrace: t.traces.Get([]byte(s.ID)) != nil, Pulled: s.marks.Pulled,
		merged: s.marks.Merged}
	return errors.Join(err, t.putMerged(s.ID, s.marks.Merged), t.indexHeld(s.ID, s.marks.Held != ""),
		t.summaries.Put([]byte(s.ID), value), t.order.Put(key, orderValue(key, entry)))
}

func (t *tables) putMerged(id string, sizes recordSizes) error {
	if sizes == (recordSizes{}) {
		return nil
	}
	bucket, err := t.meta.Tx().CreateBucketIfNotExists([]byte(mergedBucket))
	if err != nil {
		return err
	}
	var value []byte
	for _, size := range sizes {
		value = binary.BigEndian.AppendUint32(value, size)
	}
	return bucket.Put([]byte(id), value)
}

// readMerged needs no checksum: a spoiled size only has its record read again.
func (t *tables) readMerged(id string) (sizes recordSizes) {
	if t.merged != nil {
		if value := t.merged.Get([]byte(id)); len(value) == 4*len(sizes) {
			for i := range sizes {
				sizes[i] = binary.BigEndian.Uint32(value[4*i:])
			}
		}
	}
	return sizes
}

func untimedKey(bootID, id string) []byte { return []byte(bootID + "\x00" + id) }

// orderKey is time (8), ticket (4) and id. A box leaves the time zero: its tickets are the true order,
// whatever its clock did.
func (t *tables) orderKey(s *Session) []byte {
	var when int64
	if t.state.Archive {
		if when = s.notBefore; s.ClockTrusted {
			when = s.StartedAt.Unix()
		}
	}
	key := binary.BigEndian.AppendUint64(nil, uint64(max(when, 0)))
	return append(binary.BigEndian.AppendUint32(key, uint32(s.Ticket)), s.ID...)
}

// orderValue is a byte of flags and a checksum: one flipped bit must not pass a trace off as pulled.
func orderValue(key []byte, e Entry) []byte {
	value := make([]byte, 1, 5)
	for bit, set := range [...]bool{e.ClockTrusted, e.HasTrace, e.Pulled, e.merged != recordSizes{}} {
		if set {
			value[0] |= 1 << bit
		}
	}
	return binary.BigEndian.AppendUint32(value, orderChecksum(key, value))
}

func orderChecksum(key, flags []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli()), castagnoli(), flags)
}

func (t *tables) readEntry(key, value []byte) (Entry, error) {
	if len(key) <= 12 || len(value) != 5 || orderChecksum(key, value[:1]) != binary.BigEndian.Uint32(value[1:]) {
		return Entry{}, damage("the list of sessions fails its checksum")
	}
	e := Entry{ID: string(key[12:]), Ticket: int(binary.BigEndian.Uint32(key[8:])),
		ClockTrusted: value[0]&1 != 0, HasTrace: value[0]&2 != 0, Pulled: value[0]&4 != 0}
	if value[0]&mergedFlag != 0 {
		e.merged = t.readMerged(e.ID)
	}
	return e, nil
}
