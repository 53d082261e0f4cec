package document

import (
	"bytes"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
)

func TestBlocks(t *testing.T) {
	bad := func(_, column int) Tone { return []Tone{"", Bad}[column] }
	for _, c := range []struct {
		block          Block
		markdown, html string
	}{
		{Section("Queues"), "## Queues", "<h2>Queues</h2>"},
		{Subsection("Edge"), "### Edge", "<h3>Edge</h3>"},
		{Paragraph("All is well"), "All is well", "<p>All is well</p>"},
		{Banner{Item{"PASS", "with room"}, Good}, "> **PASS** with room", `<blockquote class="good"><strong>PASS</strong> with room</blockquote>`},
		{List{{Lead: "a"}, {Text: "b"}}, "- **a**\n- b", "<ul>\n<li><strong>a</strong></li>\n<li>b</li></ul>"},
		{
			Table{[][]string{{"", "Verdict"}, {"-", "fail"}}, bad},
			"|  | Verdict |\n|---|---|\n| - | **fail** |",
			"<figure><table>\n<tr><th></th><th>Verdict</th></tr>\n<tr><td>-</td><td class=\"bad\">fail</td></tr></table></figure>",
		},
		{&Picture{"q.png", "A queue", []byte("png")}, "![A queue](q.png)", `<figure><img alt="A queue" src="data:image/png;base64,cG5n"></figure>`},
	} {
		d := Document{"Title", []Block{c.block}}
		if got, want := string(d.Markdown()), "# Title\n\n"+c.markdown+"\n"; got != want {
			t.Errorf("%T in markdown is %q, want %q", c.block, got, want)
		}
		if _, got, _ := strings.Cut(string(d.HTML()), "<h1>Title</h1>\n"); got != c.html+"\n</body>\n</html>\n" {
			t.Errorf("%T in HTML is %q, want %q", c.block, got, c.html)
		}
	}
}

func TestEmptyBlocksAreNotWritten(t *testing.T) {
	var bare, padded Document
	padded.Add(Paragraph(""), List{}, Table{Rows: [][]string{{"Only a header"}}})
	if !bytes.Equal(padded.Markdown(), bare.Markdown()) || !bytes.Equal(padded.HTML(), bare.HTML()) {
		t.Errorf("empty blocks give\n%s\n%s", padded.Markdown(), padded.HTML())
	}
}

func TestTextIsNeverMarkup(t *testing.T) {
	const text = `<b>a</b> *b* [c](d) | "e" & f`
	d := Document{Title: text}
	d.Add(Section(text), Subsection(text), Paragraph(text), Banner{Item: Item{text, text}}, List{{text, text}}, Table{Rows: [][]string{{text}, {text}}})
	const places = 10

	var rendered bytes.Buffer
	if err := goldmark.New(goldmark.WithExtensions(extension.GFM)).Convert(d.Markdown(), &rendered); err != nil {
		t.Fatal(err)
	}
	_, body, _ := strings.Cut(string(d.HTML()), "<body>")
	for format, page := range map[string]string{"markdown": rendered.String(), "HTML": body} {
		shown := html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, ""))
		if got := strings.Count(shown, text); got != places {
			t.Errorf("%s shows the text %d times, want %d:\n%s", format, got, places, page)
		}
	}
}

func TestKeysNeedNoBackslashUnlessTheyWouldLink(t *testing.T) {
	for text, want := range map[string]string{
		`tor["a"] and q[2]`: `tor["a"] and q[2]`,
		`tor["a"](b)`:       `tor\["a"\](b)`,
		`["a"]: b`:          `\["a"\]: b`,
		`q["a](b)"]`:        `q\["a\](b)"\]`,
	} {
		if got := Paragraph(text).markdown(); got != want {
			t.Errorf("%s is written %s, want %s", text, got, want)
		}
	}
}

func TestPicturesAreListedInOrder(t *testing.T) {
	first, second := &Picture{File: "z.png"}, &Picture{File: "a.png"}
	d := Document{Blocks: []Block{first, Paragraph("between"), second}}
	if got := d.Pictures(); len(got) != 2 || got[0] != first || got[1] != second {
		t.Errorf("the pictures are %v", got)
	}
}
