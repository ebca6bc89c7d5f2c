package pipeline

// These values come from a publication or from mathematics, and change only if their source does.
// Every other constant in the package was chosen by us.
const (
	// An adult's pulse scores red at redSlowBPM or less, and at redFastBPM or more (NEWS2, Royal College of Physicians 2017).
	redSlowBPM, redFastBPM = 40, 131
	// episodeS of fibrillation on a trace make the diagnosis (European Society of Cardiology 2020).
	episodeS = 30
	// pauseS without a beat is a pause that matters in someone with symptoms (European Society of Cardiology 2021, on pacing).
	pauseS = 3

	// The ESC/NASPE Task Force (1996) counts steps over largeStepMs for pNN50. Its LF band runs from lowHz to middleHz
	// and needs lowBandS of beats, and its HF band runs on to highHz.
	largeStepMs             = 50
	lowHz, middleHz, highHz = 0.04, 0.15, 0.4
	lowBandS                = 120

	// normalQuartile is the median size of normal noise, in standard deviations.
	normalQuartile = 0.6745
)
