package fhirsync

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/fhir"
)

// Lacks names what sending needs, and a server's list of its own capabilities does not have.
type Lacks []string

func (l Lacks) Error() string {
	return "by its own account, the server cannot " + strings.Join(l, ", or ") + "; ask whoever runs it to allow that, or for another server"
}

// Check tries the address, the access and each search that sending needs, and changes nothing. It also reads the
// server's capabilities, and fails with Lacks if they fall short. stated is false if the server does not list them.
// The searches are left out for a server that lacks something, unless it is to be used anyway.
func (s *Server) Check(ctx context.Context, anyway bool) (stated bool, err error) {
	defer s.client.CloseIdleConnections()
	if stated, err = s.CheckCapabilities(ctx); err != nil && (!anyway || !errors.As(err, new(Lacks))) {
		return stated, err
	}
	c := s.newCourier(nil, func(string) {})
	c.impatient = true
	for _, kind := range []string{"Patient", "Device", "Observation"} {
		if _, err := c.search(ctx, kind, fhir.Identifier{System: s.patientSystem, Value: "ppgbox-connection-check"}); err != nil {
			return stated, err
		}
	}
	return stated, nil
}

// CheckCapabilities is the part of Check that reads /metadata.
func (s *Server) CheckCapabilities(ctx context.Context) (stated bool, err error) {
	reply, err := s.exchange(ctx, request{method: http.MethodGet, path: "/metadata"})
	if err != nil && reply.status == 0 || reply.status == http.StatusTooManyRequests || reply.status == http.StatusServiceUnavailable {
		return false, err
	}
	// A gateway may keep this one path closed, before a server that works.
	var statement capabilityStatement
	if stated = err == nil && json.Unmarshal(reply.body, &statement) == nil && statement.isOne(); !stated {
		return false, nil
	}
	if lacks := statement.lacks(!s.ExactMatch); len(lacks) > 0 {
		return true, lacks
	}
	return true, nil
}

// capabilityStatement holds what is read of a server's /metadata.
type capabilityStatement struct {
	Type    string `json:"resourceType"`
	Version string `json:"fhirVersion"`
	Rest    []struct {
		Mode         string        `json:"mode"`
		Interactions []interaction `json:"interaction"`
		SearchParams []searchParam `json:"searchParam"`
		Resources    []struct {
			Type         string        `json:"type"`
			Interactions []interaction `json:"interaction"`
			SearchParams []searchParam `json:"searchParam"`
			// ConditionalCreate is often left out by a server that has it.
			ConditionalCreate *bool `json:"conditionalCreate"`
		} `json:"resource"`
	} `json:"rest"`
}

type interaction struct {
	Code string `json:"code"`
}

type searchParam struct {
	Name string `json:"name"`
}

// isOne also knows the name that the statement had in DSTU2.
func (c *capabilityStatement) isOne() bool {
	return c.Type == "CapabilityStatement" || c.Type == "Conformance"
}

func (c *capabilityStatement) lacks(createsPatients bool) (lacks Lacks) {
	if c.Version != "" && !strings.HasPrefix(c.Version, "4.") {
		return Lacks{"use FHIR R4 (this address has version " + clip(c.Version, 20) + ")"}
	}
	can := map[string]bool{}
	for _, rest := range c.Rest {
		if rest.Mode == "client" {
			continue
		}
		can["transaction"] = can["transaction"] || slices.Contains(rest.Interactions, interaction{"transaction"})
		for _, r := range rest.Resources {
			for _, i := range r.Interactions {
				can[i.Code+" "+r.Type] = true
			}
			can["conditional "+r.Type] = r.ConditionalCreate == nil || *r.ConditionalCreate
			params := slices.Concat(r.SearchParams, rest.SearchParams)
			// A statement that lists no parameters says nothing against this one.
			can["identifier "+r.Type] = len(r.SearchParams) == 0 || slices.Contains(params, searchParam{"identifier"})
		}
	}
	need := func(has bool, what string) {
		if !has {
			lacks = append(lacks, what)
		}
	}
	for _, kind := range []string{"Patient", "Device", "Observation"} {
		need(can["search-type "+kind] && can["identifier "+kind], "search for "+kind+" by identifier")
		if kind != "Patient" || createsPatients {
			need(can["create "+kind], "create "+kind)
			need(can["conditional "+kind] || !can["create "+kind], "create "+kind+" conditionally (so that a retry makes no duplicate)")
		}
	}
	need(can["read Observation"], "read Observation")
	need(can["update Observation"], "update Observation (for corrections)")
	need(can["transaction"], "run a transaction")
	return lacks
}
