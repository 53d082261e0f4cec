// Package report renders an [engine.Result] for people and for programs. It
// computes no figure of its own, and the same result gives the same bytes.
package report

import (
	"maps"
	"slices"
)

func names[V any](byName map[string]V) []string { return slices.Sorted(maps.Keys(byName)) }
