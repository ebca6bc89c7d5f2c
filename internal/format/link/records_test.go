package link_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/internal/testkit/storetest"
	"github.com/ppgbox/ppgbox/store"
)

// longSession has a record of several parts.
func longSession() store.Session {
	session, random := storetest.Session(70, 15, 1), rand.New(rand.NewPCG(1, 2))
	for sample := session.Trace[len(session.Trace)-1]; len(session.Trace) < 30_000; {
		sample.T, sample.R = sample.T+1.0/30, 255*random.Float64()
		session.Trace = append(session.Trace, store.Quantize(sample))
	}
	return session
}

func TestThePortGivesWhatTheDriveWould(t *testing.T) {
	box := linktest.NewBox(t, 201)
	box.Add(t, longSession())
	client, after, longest := link.NewClient(box.Plug(t), link.ForRecords), "", 0
	var page []link.Offer
	for want, err := range box.Records(store.Everything) {
		if len(page) == 0 && err == nil {
			page, err = client.List(t.Context(), after)
		}
		if err != nil || len(page) == 0 {
			t.Fatalf("after %q: %v", after, err)
		}
		got, err := client.Record(t.Context(), want.ID)
		if offer := (link.Offer{ID: want.ID, Size: len(want.Data), ClockTrusted: want.ClockTrusted, HasTrace: true}); page[0] != offer ||
			err != nil || !bytes.Equal(got, want.Data) {
			t.Fatalf("offered %+v, want %+v; got %d bytes: %v", page[0], offer, len(got), err)
		}
		page, after, longest = page[1:], want.ID, max(longest, len(got))
	}
	if rest, err := client.List(t.Context(), after); len(page)+len(rest) > 0 || err != nil || longest < documentedMaxLongLine {
		t.Errorf("%v and %v are left (%v), and the longest record has %d bytes", page, rest, err, longest)
	}
}

// noisy changes a letter in some of the parts that cross it.
type noisy struct {
	io.ReadWriteCloser
	times int
}

func (n *noisy) Read(p []byte) (int, error) {
	count, err := n.ReadWriteCloser.Read(p)
	if at := strings.Index(string(p[:count]), `"data":"UFBHQ`); at >= 0 && n.times > 0 {
		n.times--
		p[at+len(`"data":"`)] = 'V'
	}
	return count, err
}

func TestARecordSpoiledOnItsWayIsAskedForOnceMore(t *testing.T) {
	box := linktest.NewBox(t, 1)
	for times, want := range map[int]error{1: nil, 2: store.ErrDamaged} {
		cable := &noisy{box.Plug(t), times}
		if _, err := link.NewClient(cable, link.ForRecords).Record(t.Context(), box.Unpulled(t)[0]); !errors.Is(err, want) || cable.times > 0 {
			t.Errorf("spoiled %d times: %v", times-cable.times, err)
		}
	}
}

func TestNonsenseIsNoListAndNoRecord(t *testing.T) {
	for _, answer := range []string{
		`"offers":[{"id":"../x"}]`,
		`"offers":[{"id":"a-1-a"}],"part":{"size":5,"data":""}`,
		`"offers":[{"id":""}],"part":{"size":999999999,"data":"AAAA"}`,
	} {
		client := link.NewClient(&scripted{lines: `{"reply_to":"ID",` + answer + "}\n"}, link.ForRecords)
		_, listErr := client.List(t.Context(), "a-1-a")
		if _, err := client.Record(t.Context(), "a-1-a"); listErr == nil || !errors.Is(err, store.ErrDamaged) {
			t.Errorf("%s: %v, %v", answer, listErr, err)
		}
	}
}
