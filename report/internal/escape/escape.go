// Package escape keeps users' text as text in each kind of output. Every
// function also shows control characters as escapes such as \x1b, since any
// output may end up on a terminal.
package escape

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// hidden reports whether a character acts on a display, or is barred from XML.
func hidden(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp, unicode.Noncharacter_Code_Point)
}

// Terminal returns a text as one line that is safe to show. Tabs and line ends become spaces.
func Terminal(s string) string {
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\t' || r == '\n':
			out.WriteByte(' ')
		case hidden(r), r == utf8.RuneError && size == 1:
			out.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		default:
			out.WriteRune(r)
		}
		s = s[size:]
	}
	return out.String()
}

// LineStart returns a text that can open a line of a log, where GitHub Actions takes :: for a command.
func LineStart(s string) string {
	if strings.HasPrefix(strings.TrimSpace(s), "::") {
		return strings.Replace(s, "::", ":\u2060:", 1)
	}
	return s
}

// Clip shortens a text to at most n characters.
func Clip(s string, n int) string {
	if utf8.RuneCountInString(s) <= n {
		return s
	}
	return string([]rune(s)[:n-1]) + "…"
}

// JSON escapes the control characters that an encoder leaves in its output. It copies that only if it has any.
func JSON(encoded []byte) []byte {
	var out []byte
	copied := 0
	for at, b := range encoded {
		if b < 0x7f || !utf8.RuneStart(b) {
			continue
		}
		if r, size := utf8.DecodeRune(encoded[at:]); r <= 0xffff && hidden(r) {
			out = fmt.Appendf(append(out, encoded[copied:at]...), `\u%04x`, r)
			copied = at + size
		}
	}
	if out == nil {
		return encoded
	}
	return append(out, encoded[copied:]...)
}

var (
	// A word joiner after @ keeps GitHub from notifying anybody.
	markdownInline = strings.NewReplacer(
		`\`, `\\`, "`", "\\`", "*", `\*`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "#", `\#`, "$", `\$`,
		"&", "&amp;", "<", "&lt;", ">", "&gt;", "@", "@&#8288;", "://", `\://`, "www.", `www\.`,
	)
	markdownUnderscores = regexp.MustCompile(`[\pL\pN]+(?:_[\pL\pN]+)+|_`)
	markdownBlock       = regexp.MustCompile(`^( *\d{1,9})([.)](?: |$))|^( *)([-+=])`)
)

// Markdown returns a text for a line, a heading or a table cell of GitHub's markdown.
func Markdown(s string) string {
	s = markdownUnderscores.ReplaceAllStringFunc(markdownInline.Replace(Terminal(s)), func(word string) string {
		if word == "_" { // inside a word it is only text
			return `\_`
		}
		return word
	})
	return markdownBlock.ReplaceAllString(s, `$1$3\$2$4`)
}

// CSV returns a text that a spreadsheet will not take for a formula. It still
// needs the quoting of a CSV writer.
func CSV(s string) string {
	s = Terminal(s)
	if strings.IndexAny(strings.TrimSpace(s), "=+-@") == 0 {
		return "'" + s
	}
	return s
}

var dot = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// DOT returns a text for the inside of a quoted string of Graphviz.
func DOT(s string) string { return dot.Replace(Terminal(s)) }

// Mermaid looks for icons, formulas and its own stand-ins for coded characters after it has decoded
// a label, so a word joiner breaks them up.
var mermaidDecoded = strings.NewReplacer(":fa-", ":\u2060fa-", "$", "$\u2060", "ﬂ°", "ﬂ\u2060°", "¶ß", "¶\u2060ß")

// Mermaid returns a text for the inside of a quoted label of Mermaid, which
// otherwise reads directives, HTML, markdown, icons and formulas there.
func Mermaid(s string) string {
	var out strings.Builder
	runes := []rune(mermaidDecoded.Replace(Terminal(s)))
	for i, r := range runes {
		if readByMermaid(string(runes[:i]), r, string(runes[i+1:])) {
			fmt.Fprintf(&out, "#%d;", r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// readByMermaid reports whether a character could be syntax, between the texts before and after it.
func readByMermaid(before string, r rune, after string) bool {
	inWord := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	last, _ := utf8.DecodeLastRuneInString(before)
	next, _ := utf8.DecodeRuneInString(after)
	switch r {
	case 'd': // a line with "direction TB" anywhere in it is a directive
		return strings.HasPrefix(after, "irection")
	case '_': // emphasis
		return !inWord(last) || !inWord(next)
	case '-': // a list or a rule
		return strings.TrimSpace(before) == ""
	case '.': // a numbered list or a link
		return unicode.IsDigit(last) && !inWord(next) || strings.HasSuffix(before, "www")
	}
	return r < utf8.RuneSelf && !inWord(r) && !strings.ContainsRune(" /,", r)
}

// Annotation returns a text for the message of a GitHub workflow command.
func Annotation(s string) string { return strings.ReplaceAll(Terminal(s), "%", "%25") }

var property = strings.NewReplacer(":", "%3A", ",", "%2C")

// AnnotationProperty returns a text for a property of a GitHub workflow command.
func AnnotationProperty(s string) string { return property.Replace(Annotation(s)) }
