package spec

import (
	"fmt"

	"github.com/agext/levenshtein"
)

// Suggest returns a sentence, with a leading space, that offers the name
// nearest to a misspelt one. It is empty when no name is near.
func Suggest(misspelt string, names []string) string {
	best, least := "", max(2, len(misspelt)/3)+1
	for _, name := range names {
		distance := levenshtein.Distance(misspelt, name, nil)
		if distance < least || distance == least && name < best {
			best, least = name, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" Did you mean %s?", best)
}
