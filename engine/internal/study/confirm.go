package study

import (
	"cmp"
	"math"
)

// confirm tries a value with the slot-by-slot run and, if it does not pass, backs away until one does.
// It returns that value, or nil. Unless it is to be close it takes the first that passes. present is
// the trial of the model as it stands, or nil if no value gives that.
func (s *search) confirm(value float64, away direction, closely bool, present *trial) (*float64, error) {
	s.observed = simulatedScenarios{all: true}
	var near *trial
	far := s.at(value)
	fails := func(t *trial) bool { return !t.passes() && !t.refused() }
	if aim, ok := s.aim(present, far, away); ok && !s.at(aim).refused() {
		near, far = far, s.at(aim)
	}
	if from := far; fails(from) {
		near, far = s.stride(from, away, func(before, t *trial) bool { return !fails(t) || futile(from, before, t, from.unmet) })
	}
	if far == nil || !far.passes() {
		return nil, s.err
	}
	if closely && near != nil {
		far, _ = s.narrow(far, near, (*trial).passes)
	}
	return &far.value, s.err
}

// aim follows the line through two failed trials to just past where their checks would be met. It
// does not if the first stride would get there too, or if that is too far for a line to be a guide.
func (s *search) aim(first, second *trial, away direction) (value float64, ok bool) {
	const nearest, farthest = 1.1, 3
	if first == nil || (second.value-first.value)*float64(away) <= 0 {
		return 0, false
	}
	var way float64 // the factor from the second
	for _, b := range second.unmet {
		if _, known := first.checks[idOf(b)]; known {
			way = max(way, math.Pow(reachesLimit(first, second, idOf(b))/second.value, float64(away)))
		}
	}
	way *= 1 + cmp.Or(s.tolerance, defaultTolerance)/2
	return s.target.round(second.value*math.Pow(way, float64(away)), 3), way > nearest && way < farthest
}
