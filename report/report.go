// Package report renders an [engine.Result] for people and for programs. It
// computes no figure of its own, and the same result gives the same bytes.
package report

import (
	"encoding/json"
	"io"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine"
)

// WriteJSON writes a result in the format that [engine.FormatVersion] names.
func WriteJSON(w io.Writer, result *engine.Result) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

func names[V any](byName map[string]V) []string { return slices.Sorted(maps.Keys(byName)) }
