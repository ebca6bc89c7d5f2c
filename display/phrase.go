package display

// Phrase is something that a screen says to a visitor. Its value is its key in a language's file.
type Phrase string

// Instructions, for [Advice] and [Measurement]. Each has a pictogram.
const (
	FingerIn       Phrase = "finger_in"
	FingerFurther  Phrase = "finger_further"
	FingerBack     Phrase = "finger_back"
	FingerOut      Phrase = "finger_out"
	Checking       Phrase = "checking"
	HoldStill      Phrase = "hold_still"
	PressLess      Phrase = "press_less"
	LittleLonger   Phrase = "little_longer"
	RetryFurther   Phrase = "retry_further"
	RetryStill     Phrase = "retry_still"
	RetryWarm      Phrase = "retry_warm"
	RetryLonger    Phrase = "retry_longer"
	RetryLittle    Phrase = "retry_little_finger"
	HavePulseTaken Phrase = "have_pulse_taken"
	Fault          Phrase = "fault"
)

// Instructions for [Result], each with a small pictogram.
const (
	SeeStaff     Phrase = "see_staff"
	UnsureWarm   Phrase = "unsure_warm"
	UnsureStill  Phrase = "unsure_still"
	UnsureLonger Phrase = "unsure_longer"
	UnsureRest   Phrase = "unsure_rest"
	Unsure       Phrase = "unsure"
)

// Lines for [Result]. Breaths takes a number. The kiosk does not show RhythmUnknown, which asks nothing of anyone.
const (
	Thanks        Phrase = "thanks"
	RhythmUnknown Phrase = "rhythm_unknown"
	Breaths       Phrase = "breaths"
)

// RateUnit follows a number of beats a minute.
const RateUnit Phrase = "bpm"

// Labels that the screens add themselves.
const (
	notMedical  Phrase = "not_medical"
	secondsLeft Phrase = "seconds"
	ticketLabel Phrase = "ticket"
	notSaved    Phrase = "not_saved"
	staffLabel  Phrase = "staff"
	againLabel  Phrase = "again"
)

// The rooms for text. Screens draw in these, and a language's phrases are held to them.
var (
	// twoLines lies under a pictogram, and above a progress bar. oneLine is what a footer leaves of it.
	twoLines   = room{width: Width, height: 25}
	oneLine    = room{width: Width, height: 15}
	footerLine = room{width: Width, height: 12, minor: true}

	besidePictogram = room{width: 94, height: 25}
	resultLine      = room{width: Width - 4, height: 13}
	resultDetail    = room{width: Width - 4, height: 13, minor: true}

	unitRoom    = room{width: 55, height: 13}
	secondsRoom = room{width: 35, height: 13, minor: true}
	labelRoom   = room{width: ticketWidth - 2, height: 11, minor: true}
	nameRoom    = room{width: ticketWidth - 2, height: 12}
	unsavedRoom = room{width: ticketWidth - 4, height: ticketHeight - 6}
	staffRoom   = room{width: codeSide - 2, height: 13}
)

// usage is how the screens use a phrase.
type usage struct {
	phrase    Phrase
	room      room
	pictogram pictogram
	// largest is the most that its placeholder stands for, or 0 if it has none.
	largest int
}

var usages = []usage{
	{FingerIn, oneLine, fingerInPictogram, 0},
	{FingerFurther, twoLines, fingerInPictogram, 0},
	{FingerBack, twoLines, fingerInPictogram, 0},
	{FingerOut, oneLine, fingerOutPictogram, 0},
	{Checking, twoLines, waitPictogram, 0},
	{HoldStill, twoLines, holdStillPictogram, 0},
	{PressLess, twoLines, pressLessPictogram, 0},
	{LittleLonger, twoLines, waitPictogram, 0},
	{RetryFurther, twoLines, fingerInPictogram, 0},
	{RetryStill, twoLines, holdStillPictogram, 0},
	{RetryWarm, twoLines, warmHandPictogram, 0},
	{RetryLonger, twoLines, waitPictogram, 0},
	{RetryLittle, twoLines, littleFingerPictogram, 0},
	{HavePulseTaken, twoLines, seeStaffPictogram, 0},
	{Fault, resultLine, faultPictogram, 0}, // it also stands under a rate that was not saved

	{SeeStaff, besidePictogram, smallStaffPictogram, 0},
	{UnsureWarm, besidePictogram, smallWarmPictogram, 0},
	{UnsureStill, besidePictogram, smallStillPictogram, 0},
	{UnsureLonger, besidePictogram, smallWaitPictogram, 0},
	{UnsureRest, besidePictogram, smallRestPictogram, 0},
	{Unsure, besidePictogram, smallAgainPictogram, 0},

	{Thanks, resultLine, nil, 0},
	{RhythmUnknown, resultLine, nil, 0},
	{Breaths, resultDetail, nil, 40},

	{notMedical, footerLine, nil, 0},
	{RateUnit, unitRoom, nil, 0},
	{secondsLeft, secondsRoom, nil, 600},
	{ticketLabel, labelRoom, nil, 0},
	{notSaved, unsavedRoom, nil, 0},
	{staffLabel, staffRoom, nil, 0},
	{againLabel, staffRoom, nil, 0},
}

// standIns lets a clinic's own language do without the phrases that the first language files lacked.
// A phrase whose stand-in is empty is left out, and its pictogram speaks alone.
var standIns = map[Phrase]Phrase{UnsureStill: Unsure, UnsureLonger: Unsure, UnsureRest: Unsure, againLabel: ""}

// usage is zero for a phrase that is not known.
func (p Phrase) usage() usage {
	for _, u := range usages {
		if u.phrase == p {
			return u
		}
	}
	return usage{}
}
