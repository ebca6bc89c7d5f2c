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
//   - clean: late time stamps are corrected, and samples go onto an even grid.
//   - detect: a small trained network says where the beats are, and how sure it is. Each beat is then timed and
//     measured against its neighbours. Where the beats are too faint to see, the spectrum may still give a rate.
//   - quality: an interval of which the network is less sure than [Config.MinConfidence] is unclear.
//   - label: each interval gets one [Kind].
//   - measure: the rate, the findings, the variability and the breathing rate follow from the labels.
//
// The network's newest answers give the live rate. Four seconds later, when it has seen what came next, they are
// recorded for the result. Memory grows only with the beats recorded.
package pipeline
