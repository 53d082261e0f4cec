package escape

import (
	"bytes"
	"encoding/json"
	"html"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	"pgregory.net/rapid"
)

func TestEscapes(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Terminal("a\x1b[2Jb\u009b\u202e\xff\r\n\tµ東"), `a\x1b[2Jb\u009b\u202e\xff\r  µ東`},
		{Clip("abcdef", 4), "abc…"},
		{Markdown("to_east _x_ @all"), `to_east \_x\_ @&#8288;all`},
		{CSV(" =1+1"), "' =1+1"},
		{CSV("a=1"), "a=1"},
		{DOT(`tor["a\"]`), `tor[\"a\\\"]`},
		{Mermaid("fa:fa-car $$x$$"), "fa#58;\u2060fa-car #36;\u2060#36;\u2060x#36;\u2060#36;\u2060"},
		{Mermaid("a direction TB"), "a #100;irection TB"},
		{Mermaid("- _a_ b_c 1. 2.5 www.x"), "#45; #95;a#95; b_c 1#46; 2.5 www#46;x"},
		{Mermaid("ﬂ°°58¶ß"), "ﬂ\u2060°°58¶\u2060ß"},
		{Mermaid(`tor["<b>"]`), "tor#91;#34;#60;b#62;#34;#93;"},
		{AnnotationProperty("5%,\n::x"), "5%25%2C %3A%3Ax"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

var markup = rapid.Custom(func(t *rapid.T) string {
	pieces := strings.Fields("a 1 . ) ( _ __ * ` [ ] ! | ~ # - + = < > & &amp; \\ <b> http://a.example www.a.example a@b.example \x1b \u202e \u0085 é")
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(append(pieces, " ", "\n")), 1, 8).Draw(t, "pieces"), "")
})

// A markdown parser must give back the text, and nothing but the text.
func TestMarkdownStaysText(t *testing.T) {
	parser := goldmark.New(goldmark.WithExtensions(extension.GFM))
	rapid.Check(t, func(t *rapid.T) {
		text := strings.TrimSpace(Terminal(markup.Draw(t, "text")))
		var page bytes.Buffer
		if err := parser.Convert([]byte(Markdown(text)), &page); err != nil {
			t.Fatal(err)
		}
		inner := strings.TrimSuffix(strings.TrimPrefix(page.String(), "<p>"), "</p>\n")
		if got := strings.ReplaceAll(html.UnescapeString(inner), "\u2060", ""); got != text || strings.Contains(inner, "<") {
			t.Fatalf("%q became %q", text, page.String())
		}
	})
}

func TestControlCharactersAreShown(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		raw := string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes")) + markup.Draw(t, "text")
		if shown := Terminal(raw); strings.ContainsFunc(shown, hidden) || !utf8.ValidString(shown) {
			t.Fatalf("%q became %q", raw, shown)
		}
		text, decoded := markup.Draw(t, "text"), ""
		encoded, _ := json.Marshal(text)
		safe := string(JSON(encoded))
		if err := json.Unmarshal([]byte(safe), &decoded); err != nil || decoded != text || strings.ContainsFunc(safe, hidden) {
			t.Fatalf("%q became %s", text, safe)
		}
	})
}
