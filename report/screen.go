package report

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/view"
)

// A plan keeps within so many columns and lines, its warnings included.
const screenWidth, screenHeight = 100, 40

// An ink is a code of the terminal's Select Graphic Rendition.
type ink string

const plain, bold, faint, red, green, yellow ink = "", "1", "2", "1;31", "32", "33"

var (
	verdictInks = map[engine.Verdict]ink{engine.Pass: green, engine.Undecided: yellow, engine.Fail: red}
	actionInks  = map[engine.Action]ink{engine.Added: green, engine.Changed: yellow, engine.Removed: red}
)

// A screen writes text that is safe for a terminal.
type screen struct {
	out   io.Writer
	color bool
}

func (s screen) paint(i ink, safe string) string {
	if !s.color || i == plain {
		return safe
	}
	return "\x1b[" + string(i) + "m" + safe + "\x1b[0m"
}

// put writes a line that is already safe. A screen writes to a buffer, which keeps any error.
func (s screen) put(line string) { _, _ = fmt.Fprintln(s.out, line) }

func (s screen) gap() { s.put("") }

func (s screen) line(i ink, format string, args ...any) {
	s.put(s.paint(i, escape.LineStart(message(fmt.Sprintf(format, args...)))))
}

// within cuts the middle out of a text that takes more than some columns.
func within(text string, columns int) string {
	short := text
	for kept := columns - 1; uniseg.StringWidth(short) > columns; kept-- {
		short = elide(text, kept)
	}
	return short
}

// unbroken matches a word, with any assignment, quoted text or unit that would be hard to read or paste if it were split from it.
// A quote that is followed by a bracket, a space or a stop is taken to close a text, and not to open one.
var unbroken = regexp.MustCompile(`(?:qnet size --for |--against | = | [↔→×] |"[^"\]\s.,;:)][^"]{0,300}"|\d (?:[kMGT]i?[bB]|[mµn]s)\b|\S)+`)

// wrap breaks a safe text between words into lines that fit the screen. The first line starts with
// one prefix and the rest with another. A word or a quoted command that is wider than the screen has a line to itself.
func wrap(text, first, rest string) (lines []string) {
	line, empty := first, true
	for _, phrase := range unbroken.FindAllString(text, -1) {
		words := []string{phrase}
		if uniseg.StringWidth(rest+phrase) > screenWidth && phrase[0] != '"' {
			words = strings.Fields(phrase)
		}
		for _, word := range words {
			switch {
			case empty:
				line, empty = line+word, false
			case uniseg.StringWidth(line+" "+word) > screenWidth:
				lines, line = append(lines, line), rest+word
			default:
				line += " " + word
			}
		}
	}
	return append(lines, line)
}

// cutIndent separates a text from the spaces that open it.
func cutIndent(text string) (indent, body string) {
	body = strings.TrimLeft(text, " ")
	return text[:len(text)-len(body)], body
}

// wrapped is [screen.line], broken between words to fit the screen. Every line is indented as the first is, or as its item.
func (s screen) wrapped(i ink, format string, args ...any) {
	indent, body := cutIndent(message(fmt.Sprintf(format, args...)))
	hanging := indent
	if strings.HasPrefix(body, "- ") {
		hanging += "  "
	}
	for _, line := range wrap(body, indent, hanging) {
		s.put(s.paint(i, within(escape.LineStart(line), screenWidth)))
	}
}

func (s screen) paragraphs(sentences []string) {
	for _, sentence := range sentences {
		s.wrapped(plain, "%s", sentence)
	}
}

// fullest returns what write makes of the first of the rooms in which that takes at most some lines, or else of the last.
func fullest(maxLines int, write func(page *strings.Builder, room view.Room)) string {
	var page strings.Builder
	for _, room := range view.Rooms {
		page.Reset()
		write(&page, room)
		if strings.Count(page.String(), "\n") <= maxLines {
			break
		}
	}
	return page.String()
}
