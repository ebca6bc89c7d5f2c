package fhirsync

import (
	"net/http"
	"strings"
	"testing"
)

func TestLookupGivesNameAndBirthDate(t *testing.T) {
	c := fakeClinic(t)
	s := serverAt(c.url, Access{})
	for fields, want := range map[string]Match{
		`"name":[{"use":"maiden","family":"Old"},{"use":"official","family":"Roe","given":["Ann","B."]}],"birthDate":"1961-03-04"`: {Name: "Ann B. Roe", Born: "4 Mar 1961"},
		`"name":[{},{"text":"李\n\u202e小龙"}],"birthDate":"1961-03"`:                                                                 {Name: "李 \ufffd小龙", Born: "Mar 1961"},
		`"name":[{"text":"` + strings.Repeat("é", 500) + `"}],"birthDate":"<b>"`:                                                   {Name: strings.Repeat("é", 80)},
		`"name":"Roe","birthDate":1961`: {},
	} {
		label := strings.Repeat("A", len(c.all("Patient"))+1)
		want.ID = c.register(label, fields)
		if got, err := s.Lookup(t.Context(), label); got != want || err != nil {
			t.Errorf("%.60s: %+v, %v", fields, got, err)
		}
	}
	if got, err := s.Lookup(t.Context(), "B"); got != (Match{}) || err != nil {
		t.Errorf("a patient to be created: %+v, %v", got, err)
	}
	s.ExactMatch = true
	if got, err := s.Lookup(t.Context(), "B"); !strings.Contains(got.Refusal, "no patient") || err != nil {
		t.Errorf("nobody: %+v, %v", got, err)
	}
}

func TestRefusalDoesNotRepeatThePatientsName(t *testing.T) {
	c := fakeClinic(t)
	c.register("A", `"name":[{"family":"Roe","given":["Ann"]}],"birthDate":"1961-03-04"`)
	c.misbehave(func(e *exchange) {
		if e.isTransaction() {
			e.status, e.answer = http.StatusUnprocessableEntity, []byte(complaint("ROE, Ann (1961-03-04) is discharged"))
		}
	})
	archive := c.archive("A")
	const want = "[patient], [patient] ([patient]) is discharged"
	c.sync(archive, Summary{Unsent: 1}, want)
	c.shows(archive, Refused, false, want)
}

func TestRefusedWithdrawalDoesNotRepeatTheEarlierPatientsName(t *testing.T) {
	c := fakeClinic(t)
	c.register("A", `"name":[{"family":"Roe"}]`)
	c.register("B")
	archive := c.archive("A")
	c.sync(archive, Summary{Sent: 1}, "")
	c.misbehave(func(e *exchange) {
		if e.Method == http.MethodPut {
			e.status, e.answer = http.StatusUnprocessableEntity, []byte(complaint("the chart of Roe is locked"))
		}
	})
	c.relabel(archive, "B")
	const want = "the chart of [patient] is locked"
	c.sync(archive, Summary{Owed: 1}, want)
	c.shows(archive, Refused, true, want)
}
