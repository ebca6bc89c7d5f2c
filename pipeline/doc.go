// Package pipeline turns brightness samples into beats, a pulse rate, a rhythm, heart rate variability and a
// breathing rate. It does no I/O, reads no clock and starts no goroutine, so the same samples always give the same
// result.
//
// [Analyze] measures a whole recording. [New] measures one as it arrives, with a [Live] rate.
//
// # Stages
//
// Each file is named for its stage.
//
//   - clean: key frames and late time stamps are corrected, samples go onto an even grid, and jolts are cut out.
//   - detect: once a second, the newest 12 s are searched for beats, in the colour and band that show them best.
//     Where none can be timed, the spectrum may still give a rate.
//   - quality: each interval gets the evidence that a heart made it, and a view: how clearly the finger was seen.
//   - label: each interval gets one [Kind]. Where the view is clean, every beat and every gap counts.
//   - measure: the rate, the findings, the variability and the breathing rate follow from the labels.
//
// A window's newest beats give the live rate. Those at its middle, which have context on both sides, are recorded for
// the result. Memory grows only with the beats recorded.
package pipeline
