package spec

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Suggest returns a sentence, with a leading space, that offers the name
// nearest to a misspelt one. It is empty when no name is near.
func Suggest(misspelt string, names []string) string { return offer("%s", nearest(misspelt, names)) }

func offer(format, name string) string {
	if name == "" {
		return ""
	}
	return " Did you mean " + fmt.Sprintf(format, name) + "?"
}

func nearest(misspelt string, names []string) string {
	if len(misspelt) > maxNameBytes {
		return ""
	}
	best, least := "", max(2, len(misspelt)/3)+1
	for _, name := range names {
		if max(len(name)-len(misspelt), len(misspelt)-len(name)) > least {
			continue
		}
		distance := levenshtein.Distance(strings.ToLower(misspelt), strings.ToLower(name), nil)
		if distance < least || distance == least && name < best {
			best, least = name, distance
		}
	}
	return best
}

// nearestOrAll offers the nearest of a few names, or else lists them.
func nearestOrAll(misspelt string, names []string) string {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	return cmp.Or(Suggest(misspelt, names), " It takes "+strings.Join(names, ", ")+".")
}

// nearest searches a model's own names. It gives up once it has compared many,
// as each of n mistakes would otherwise cost n.
func (l *loader) nearest(misspelt string, names iter.Seq[string]) string {
	if l.comparisons > maxComparisons {
		return ""
	}
	all := slices.Collect(names)
	l.comparisons += len(all) * (1 + len(misspelt)/16)
	return nearest(misspelt, all)
}
