package pull

import (
	"errors"
	"testing"

	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/store"
)

func TestAForgottenSessionIsConfirmedAndNotPulledAgain(t *testing.T) {
	l, box := newLaptop(t), linktest.NewBox(t, 2)
	id := box.Unpulled(t)[0]
	l.plug(box)
	l.Port = NoPort
	l.want(nil, "2 new")
	db, err := store.OpenArchive(l.archive)
	l.check(err)
	plan, err := db.PlanForget(store.Selection{ID: id})
	l.check(errors.Join(err, db.Forget(plan), db.Close()))

	l.Port = ""
	l.want(nil, "0 new, 0 updated, 1 already here", "still holds 1 session that this archive has forgotten")
	if held, left := l.sessions(), box.Unpulled(t); len(held) != 1 || len(left) > 0 {
		t.Errorf("%d sessions are held, and %v not confirmed", len(held), left)
	}
}
