package link_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ppgbox/ppgbox/internal/format/boxkey"
	"github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
)

const documentedMaxLine, documentedMaxLongLine = 8192, 65536

type port struct {
	io.Reader
	io.Writer
}

func (port) Close() error { return nil }

// transcript is all that a box says to some input.
func transcript(box link.Box, input string) string {
	var said strings.Builder
	_ = link.Serve(port{strings.NewReader(input), &said}, box)
	return said.String()
}

func TestOnlyWhatIsStoredIsConfirmed(t *testing.T) {
	box := linktest.NewBox(t, 450)
	all := box.Unpulled(t)
	missing := []string{all[0], all[199], all[200], all[449]}
	client := link.NewClient(box.Plug(t), link.ForRecords)
	for range 2 {
		left, err := client.ConfirmPending(t.Context(), func(ids []string) ([]string, error) {
			return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(missing, id) }), nil
		})
		if got := box.Unpulled(t); err != nil || left != len(missing) || !slices.Equal(got, missing) {
			t.Fatalf("%d left, %v unpulled: %v", left, got, err)
		}
	}
}

func TestLockedBoxOpensOnlyToItsKey(t *testing.T) {
	box := linktest.NewBox(t, 1)
	key := box.Lock()
	client, ctx := link.NewClient(box.Plug(t), link.ForRecords), t.Context()
	if err := client.Unlock(ctx, []boxkey.Key{boxkey.New()}); !errors.Is(err, link.ErrLocked) {
		t.Fatalf("another key: %v", err)
	}
	_, statusErr := client.Status(ctx)
	_, clockErr := client.SetClock(ctx)
	confirmErr := client.Confirm(ctx, box.Unpulled(t))
	_, listErr := client.List(ctx, "")
	_, recordErr := client.Record(ctx, box.Unpulled(t)[0])
	if !errors.Is(listErr, link.ErrLocked) || !errors.Is(recordErr, link.ErrLocked) {
		t.Fatalf("records while locked: %v, %v", listErr, recordErr)
	}
	if !errors.Is(statusErr, link.ErrLocked) || clockErr == nil || confirmErr == nil || len(box.Times()) > 0 {
		t.Fatalf("while locked: %v, %v, %v", statusErr, clockErr, confirmErr)
	}
	if err := client.Unlock(ctx, []boxkey.Key{boxkey.New(), key}); err != nil {
		t.Fatal(err)
	}
	if status, err := client.Status(ctx); err != nil || status.History.Sessions != 1 {
		t.Errorf("%+v, %v", status, err)
	}
}

func TestClockNeedsAFreshChallengeAndALikelyDate(t *testing.T) {
	box := linktest.NewBox(t, 0)
	synctest.Test(t, func(t *testing.T) {
		cable := box.Plug(t)
		ask := func(line string) (reply struct{ Challenge, Error string }) {
			fmt.Fprintln(cable, line)
			if err := json.NewDecoder(cable).Decode(&reply); err != nil {
				t.Fatal(err)
			}
			return reply
		}
		hello := func() string { return ask(`{"op":"hello"}`).Challenge }
		set := func(challenge, date, wantError string) {
			t.Helper()
			got := ask(fmt.Sprintf(`{"op":"clock","challenge":%q,"time":"%sT10:00:00Z"}`, challenge, date)).Error
			if !strings.Contains(got, wantError) || (got == "") != (wantError == "") {
				t.Errorf("%s: error %q, want %q", date, got, wantError)
			}
		}
		set("", "2026-01-01", "hello again")
		set(hello(), "2001-01-01", "computer's clock")
		challenge := hello()
		set(challenge, "2026-01-02", "")
		set(challenge, "2026-01-03", "hello again")
		challenge = hello()
		time.Sleep(time.Minute)
		set(challenge, "2026-01-04", "hello again")
	})
	if len(box.Times()) != 1 || box.Times()[0].Day() != 2 {
		t.Errorf("set to %v", box.Times())
	}
}

func TestNoiseGetsNoAnswer(t *testing.T) {
	box := linktest.NewBox(t, 0)
	hello := `{"id":"7","op":"hello"}` + "\r\n"
	ownReply := transcript(box, hello)
	for _, noise := range []string{"AT+GCAP\r\n", "\n\n", "ls /; reboot\n", ownReply, strings.Repeat(" ", documentedMaxLine) + hello} {
		if said := transcript(box, noise+hello); strings.Count(said, "\n") != 1 || !strings.Contains(said, `"reply_to":"7"`) {
			t.Errorf("after %.40q: %s", noise, said)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	box := linktest.NewBox(t, 1)
	id := `"` + box.Unpulled(t)[0] + `"`
	for _, request := range []string{
		`{"op":"shell"}`,
		`{"op":"list","after":"../x"}`,
		`{"op":"record","session":"aaaaaa-1-a"}`,
		`{"op":"record","offset":-1,"session":` + id + `}`,
		`{"op":"confirm","sessions":[` + id + `,"../x"]}`,
		`{"op":"confirm","sessions":[` + strings.Repeat(id+",", 200) + id + `]}`,
	} {
		if said := transcript(box, request+"\n"); !strings.Contains(said, `"error"`) || len(box.Unpulled(t)) != 1 {
			t.Errorf("%.60s: %s", request, said)
		}
	}
}

func TestClientGivesUpOnASilentBox(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		interrupted, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		for ctx, want := range map[context.Context]string{t.Context(): "does not answer", interrupted: "deadline"} {
			near, _ := net.Pipe()
			client := link.NewClient(near, link.ForRecords)
			if _, err := client.Status(ctx); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v, want %q", err, want)
			}
			client.Close()
		}
	})
}

// scripted is a device that gives the same lines to every request, with the request's id in place of "ID".
type scripted struct {
	bytes.Buffer
	lines string
}

func (s *scripted) Write(line []byte) (int, error) {
	var request struct{ ID string }
	err := json.Unmarshal(line, &request)
	s.WriteString(strings.ReplaceAll(s.lines, "ID", request.ID))
	return len(line), err
}

func (*scripted) Close() error { return nil }

func TestClientReadsOnlyTheReplyToItsRequest(t *testing.T) {
	const earlier = "ly_to\":\"x\"}\n" + `{"reply_to":"x","error":"old"}` + "\n"
	status, err := link.NewClient(&scripted{lines: earlier + `{"reply_to":"ID","version":1,"status":{"box":"abc"},"later":1}` + "\n"}, link.ForRecords).Status(t.Context())
	if err != nil || status.Box != "abc" {
		t.Errorf("%+v, %v", status, err)
	}
	_, err = link.NewClient(&scripted{lines: `{"reply_to":"ID","version":2}` + "\n"}, link.ForRecords).Status(t.Context())
	if err == nil || !strings.Contains(err.Error(), "update ppgbox") {
		t.Errorf("a newer box: %v", err)
	}
}

// FuzzServe holds that replies are bounded lines of JSON, and that a locked box tells and changes nothing.
func FuzzServe(f *testing.F) {
	open, locked := linktest.NewBox(f, 2), linktest.NewBox(f, 2)
	locked.Lock()
	id := locked.Unpulled(f)[0]
	name, _, _ := strings.Cut(id, "-")
	f.Add(`{"id":"1","op":"hello"}` + "\n" + `{"op":"pending"}` + "\n")
	f.Add(`{"op":"unlock","challenge":"","proof":""}` + "\n" + `{"op":"clock","time":"2026-05-06T07:08:09Z"}` + "\n")
	f.Add(`{"op":"confirm","sessions":["SESSION"]}` + "\nAT\r\n")
	f.Add(`{"op":"list"}` + "\n" + `{"op":"record","session":"SESSION","offset":9}` + "\n")
	f.Fuzz(func(t *testing.T, input string) {
		input = strings.ReplaceAll(input, "SESSION", id)
		secretive := transcript(locked, input)
		for line := range strings.Lines(transcript(open, input) + secretive) {
			limit := documentedMaxLine
			if strings.Contains(line, `"part":{`) || strings.Contains(line, `"offers":[`) {
				limit = documentedMaxLongLine
			}
			if len(line) > limit || !json.Valid([]byte(line)) {
				t.Errorf("reply %q", line)
			}
		}
		told := strings.Contains(secretive, `"part":{`) || strings.Contains(secretive, name) && !strings.Contains(input, name)
		if told || !locked.Locked() || len(locked.Times()) > 0 || len(locked.Unpulled(t)) != 2 {
			t.Errorf("the locked box gave way: %s", secretive)
		}
	})
}

// FuzzClient holds that a device's replies never give a result that it did not send.
func FuzzClient(f *testing.F) {
	f.Add(`{"reply_to":"ID","version":1,"status":{"box":"a","drive":null},"clock":{"booted_at":"2026-05-06T07:08:09Z"}}` + "\n")
	f.Add(`{"reply_to":"ID","error":"\u001b[2J","locked":true}` + "\n")
	f.Fuzz(func(t *testing.T, lines string) {
		client := link.NewClient(&scripted{lines: lines}, link.ForRecords)
		_, statusErr := client.Status(t.Context())
		_, clockErr := client.SetClock(t.Context())
		err := errors.Join(statusErr, clockErr)
		if err == nil && !strings.Contains(lines, "ID") {
			t.Error("took a reply to another request")
		}
		if err != nil && strings.Contains(err.Error(), "\x1b") {
			t.Errorf("the error commands the terminal: %q", err)
		}
	})
}
