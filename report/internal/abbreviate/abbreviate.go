// Package abbreviate shortens names so that they can still be told apart.
//
// Cutting the middle out of a name will not do, as the names of parallel links or of the routers
// of one site often differ in just one digit there. So a name is taken as words with fixed marks
// between them, as in `from → to (circuit)` or `block["key"]`. It keeps the marks, the start of each
// word, the characters at which a word parts from the others, and as much around those as fits.
package abbreviate

import (
	"cmp"
	"regexp"
	"slices"
	"sort"
	"strings"
	"sync"
	"unicode"

	"github.com/rivo/uniseg"
)

var marks = regexp.MustCompile(` [→↔] | \(|\)|\["?|"?\]| and |, | \+[\d,]+ alike$|^(?:link|queue|source|path|node|group)[. ]`)

// A Set is some names that are shown together.
type Set struct {
	words func() [][]rune // sorted, and found only if some name is too long
}

// Among returns the set of some names.
func Among(names []string) *Set {
	return &Set{sync.OnceValue(func() (words [][]rune) {
		for _, name := range names {
			for _, word := range marks.Split(name, -1) {
				words = append(words, []rune(word))
			}
		}
		slices.SortFunc(words, slices.Compare)
		return slices.CompactFunc(words, slices.Equal)
	})}
}

// Within returns a name of the set in at most some columns of a terminal, with "…" for each piece that is left out.
func (s *Set) Within(name string, columns int) string {
	if uniseg.StringWidth(name) <= columns {
		return name
	}
	var ranks []int
	end := 0
	for _, at := range append(marks.FindAllStringIndex(name, -1), []int{len(name), len(name)}) {
		ranks = append(ranks, s.ranks([]rune(name[end:at[0]]), strings.ContainsAny(name[:end], "(["))...)
		ranks = append(ranks, slices.Repeat([]int{markRank}, len([]rune(name[at[0]:at[1]])))...)
		end = at[1]
	}
	runes, order := []rune(name), make([]int, len(ranks))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
	kept := sort.Search(len(runes), func(n int) bool { return uniseg.StringWidth(keeping(runes, order[:n+1])) > columns })
	return keeping(runes, order[:kept])
}

// Characters are kept in the order of their ranks.
const (
	lastForkRank = iota // where a word parts from the one that is most like it
	markRank
	startRank
	forkRank // where it parts from any other

	// A number may tell a word from others that are not shown. That is likelier of a key, such as that of a parallel link.
	keyNumberRank = forkRank
	numberRank    = forkRank + 6
)

// ranks returns the rank of each character of a word. It grows with the distance from one that has a rank of its own.
func (s *Set) ranks(word []rune, isKey bool) []int {
	const far, stepBack = 1 << 20, 3 // what follows a character helps more than what precedes it
	ranks := slices.Repeat([]int{far}, len(word))
	if len(word) == 0 {
		return ranks
	}
	isDigit := func(i int) bool { return 0 <= i && i < len(word) && unicode.IsDigit(word[i]) }
	anchor := func(at, rank int) {
		from, to := at, at
		for isDigit(from - 1) { // part of a number would read as another number
			from--
		}
		for isDigit(at) && isDigit(to+1) {
			to++
		}
		for i := range ranks {
			own := rank
			if i < from || i > to {
				own = max(rank, forkRank) + max(stepBack*(from-i), i-to)
			}
			ranks[i] = min(ranks[i], own)
		}
	}
	anchor(0, startRank)
	for i := range word {
		switch {
		case !isDigit(i) || isDigit(i-1):
		case isKey:
			anchor(i, keyNumberRank)
		default:
			anchor(i, numberRank)
		}
	}
	forks := s.forks(word)
	for i, at := range forks {
		if i == len(forks)-1 && at > 0 {
			anchor(min(at, len(word)-1), lastForkRank)
		} else {
			anchor(at, forkRank)
		}
	}
	return ranks
}

// forks returns in rising order the lengths of the prefixes that a word shares with others of the set.
func (s *Set) forks(word []rune) (forks []int) {
	alike := s.words() // those that share the prefix so far
	for at := 0; at <= len(word) && len(alike) > 1; at++ {
		next := func(other []rune) rune {
			if at < len(other) {
				return other[at]
			}
			return -1
		}
		from := sort.Search(len(alike), func(i int) bool { return next(alike[i]) >= next(word) })
		to := sort.Search(len(alike), func(i int) bool { return next(alike[i]) > next(word) })
		if to-from < len(alike) {
			forks = append(forks, at)
		}
		alike = alike[from:to]
	}
	return forks
}

// keeping writes the characters at some indexes. A gap of one character is no shorter for being left out.
func keeping(runes []rune, indexes []int) string {
	kept := make([]bool, len(runes))
	for _, i := range indexes {
		kept[i] = true
	}
	var text strings.Builder
	for i, r := range runes {
		afterKept, beforeKept := i == 0 || kept[i-1], i == len(runes)-1 || kept[i+1]
		switch {
		case kept[i], afterKept && beforeKept:
			text.WriteRune(r)
		case afterKept:
			text.WriteRune('…')
		}
	}
	return text.String()
}
