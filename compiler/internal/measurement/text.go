package measurement

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/qnet/qnet/spec"
)

// text decodes a cell as UTF-8 or, failing that, as Windows-1252. Accents are
// composed, as they are in a model's strings, and no-break spaces made plain.
func text(cell []byte) string {
	if !utf8.Valid(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().Bytes(cell) // every byte has a meaning
	}
	return strings.TrimSpace(strings.ReplaceAll(norm.NFC.String(string(cell)), "\u00a0", " "))
}

func isASCII(cell []byte) bool {
	for _, c := range cell {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// quote makes text from a file safe for a message: short, and free of control characters.
func quote(s string) string {
	const longest = 100
	if runes := []rune(s); len(runes) > longest {
		s = string(runes[:longest]) + "…"
	}
	return strconv.Quote(s)
}

// quoteAll lists the first few of some names.
func quoteAll(names []string) string {
	const listed = 8
	quoted := make([]string, min(len(names), listed))
	for i := range quoted {
		quoted[i] = quote(names[i])
	}
	if len(names) > listed {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-listed)
	}
	return strings.Join(quoted, ", ")
}

// count writes a number of things, as in "1 gap" and "2 gaps".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func roughly(d time.Duration) string { return spec.Seconds.Format(d.Seconds()) }
