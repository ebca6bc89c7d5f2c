package codec

// Delivery is a store.Delivery as it is stored. Its receipt is in SentTo.
type Delivery struct {
	Server       string           `json:"server"`
	Label        string           `json:"label,omitempty"`
	Patient      string           `json:"patient,omitempty"`
	Observations []string         `json:"observations,omitempty"`
	Misfiled     bool             `json:"misfiled,omitempty"`
	Refusal      string           `json:"refusal,omitempty"`
	RefusedLabel string           `json:"refused_label,omitempty"`
	Created      []CreatedPatient `json:"created,omitempty"`
	Retired      bool             `json:"retired,omitempty"`
}

// CreatedPatient is a store.CreatedPatient as it is stored.
type CreatedPatient struct {
	ID    string `json:"id"`
	Label string `json:"label,omitempty"`
}
