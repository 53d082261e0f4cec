// Package list filters and maps slices, and writes lists of names in words.
package list

import (
	"slices"
	"strconv"
	"strings"
)

// Filter returns the items to keep, in a new slice.
func Filter[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !keep(item) })
}

// InWords names the first maxShown of some things, and counts the rest. A rest of
// one is named too, as that is no longer than counting it.
func InWords(things []string, maxShown int) string {
	if len(things) > maxShown+1 {
		things = append(things[:maxShown:maxShown], strconv.Itoa(len(things)-maxShown)+" more")
	}
	if last := len(things) - 1; last > 0 {
		return strings.Join(things[:last], ", ") + " and " + things[last]
	}
	return strings.Join(things, "")
}

// Map returns what a function makes of each item.
func Map[T, U any](all []T, of func(T) U) []U {
	mapped := make([]U, len(all))
	for i, item := range all {
		mapped[i] = of(item)
	}
	return mapped
}
