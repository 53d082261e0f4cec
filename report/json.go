package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/escape"
)

// WriteJSON writes a result in the format that [engine.FormatVersion] names.
func WriteJSON(w io.Writer, result *engine.Result) error { return writeIndented(w, result) }

// maxSavedBytes is the size in bytes past which a saved result is refused.
const maxSavedBytes = 256 << 20

// ReadJSON reads a result that [WriteJSON] wrote, with the same major version
// of the format. It ignores keys that a later minor version added.
func ReadJSON(r io.Reader) (*engine.Result, error) {
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxSavedBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxSavedBytes {
		return nil, fmt.Errorf("it is larger than %d MiB; save it without --distributions, or compare against the model that it came from", maxSavedBytes>>20)
	}
	var head struct {
		Version string `json:"format_version"`
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, misshapen(err)
	}
	major, _, _ := strings.Cut(engine.FormatVersion, ".")
	switch {
	case head.Version == "":
		return nil, errors.New("it is not a result of qnet plan, as it has no format_version")
	case !strings.HasPrefix(head.Version, major+"."):
		return nil, fmt.Errorf("it has format_version %q, and this qnet reads %s.x", escape.Clip(head.Version, 20), major)
	}
	result := &engine.Result{}
	if err := json.Unmarshal(data, result); err != nil {
		return nil, misshapen(err)
	}
	if err := checkShape(result); err != nil {
		return nil, fmt.Errorf("it is not a whole result, as %w", err)
	}
	return result, nil
}

func misshapen(err error) error {
	wrong, mistyped := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !mistyped:
		return fmt.Errorf("it is not JSON (%w)", err)
	case wrong.Field == "":
		return fmt.Errorf("it is not a result, as it has a JSON %s where an object belongs", wrong.Value)
	}
	return fmt.Errorf("it is not a result, as %s cannot be a JSON %s", wrong.Field, wrong.Value)
}

// checkShape refuses what decodes without error but was never written by plan.
func checkShape(r *engine.Result) error {
	switch {
	case !slices.Contains([]engine.Verdict{engine.Pass, engine.Undecided, engine.Fail}, r.Verdict):
		return errors.New("its verdict is not pass, fail or undecided")
	case r.Sources == nil || r.Queues == nil || r.Objectives == nil:
		return errors.New("it lacks sources, queues or objectives")
	case hasNull(r.Sources) || hasNull(r.Queues) || hasNull(r.Splitters) || hasNull(r.Paths) || hasNull(r.Objectives) || hasNull(r.Scenarios) || hasNull(r.Links) || hasNull(r.Nodes):
		return errors.New("one of its elements is null")
	}
	for _, name := range natural.Keys(r.Queues) {
		if len(r.Queues[name].Metrics) == 0 {
			return fmt.Errorf("queue.%s has no metrics", name)
		}
	}
	for _, name := range natural.Keys(r.Links) {
		if directions := r.Links[name].Directions; len(directions) == 0 || slices.Contains(directions, nil) {
			return fmt.Errorf("link.%s lacks a direction", name)
		}
	}
	for _, name := range natural.Keys(r.Scenarios) {
		if err := checkShape(r.Scenarios[name]); err != nil {
			return err
		}
	}
	return nil
}

func hasNull[E any](elements map[string]*E) bool {
	return slices.Contains(slices.Collect(maps.Values(elements)), nil)
}
