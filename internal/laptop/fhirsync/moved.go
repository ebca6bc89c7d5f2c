package fhirsync

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/store"
)

// OwedTo lists the servers that may show a session under a patient who is not its label's, unless they are retired.
func OwedTo(o *store.Outgoing) (servers []string) {
	for _, d := range o.Deliveries {
		if owed(o, d) && !d.Retired {
			servers = append(servers, d.Server)
		}
	}
	return servers
}

// mayBeOwedHere reports whether a correction is owed to an address that may be an earlier one of this server.
func (s *Server) mayBeOwedHere(o *store.Outgoing) bool {
	return neverSent(o.Delivery(s.base)) && len(OwedTo(o)) > 0
}

// neverSent is false for a session that was withdrawn, too.
func neverSent(d store.Delivery) bool { return d.Receipt == store.NotSent && len(d.Observations) == 0 }

// wasSeenBy reports whether an observation is one that a delivery has on record. One that was cut short may have only
// the withdrawn copies of an earlier patient, or no ids at all.
func (r *resource) wasSeenBy(d store.Delivery) bool {
	if len(d.Observations) == 0 {
		return r.isUnder(d.Patient)
	}
	return slices.Contains(d.Observations, r.ID) && (r.isUnder(d.Patient) || r.withdrawnBySync())
}

// followMove takes over a delivery to another address, if this server shows the very records that were filed there.
// It looks only before the session is first sent here, since two servers that both were sent it can give the same ids.
func (c *courier) followMove(p *parcel, found []resource) (moved bool, err error) {
	if !neverSent(p.Delivery) {
		return false, nil
	}
	for _, old := range p.Deliveries {
		same := keep(found, func(o *resource) bool { return o.wasSeenBy(old) })
		if old.Server == c.base || old.Receipt == store.NotSent || len(same) == 0 {
			continue
		}
		unchanged := len(validIDs(same)) == len(old.Observations) && len(validIDs(found)) == len(old.Observations)
		after, err := c.archive.MoveDelivery(p.Session.ID, old.Server, c.base, unchanged)
		if errors.Is(err, store.ErrNotFound) || err == nil && (after.Session.Patient != p.Session.Patient || after.LabelHeld != p.LabelHeld) {
			err = errOvertaken
		}
		if err != nil {
			return false, err
		}
		if !slices.Contains(c.formerAddresses, old.Server) {
			c.formerAddresses = append(c.formerAddresses, old.Server)
			c.log(fmt.Sprintf("this server has the records that were sent to %s, so it is taken for the same server", wording.Printable(old.Server)))
		}
		*p = *newParcel(&after, c.base)
		return true, nil
	}
	return false, nil
}
