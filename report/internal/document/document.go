// Package document holds a page of text, tables and pictures, and writes it as
// markdown or as HTML. Every string in it is plain text, and stays so in both.
package document

import "github.com/qnet/qnet/internal/list"

// A Document is a title and the blocks under it.
type Document struct {
	Title  string
	Blocks []Block
}

// Add appends blocks.
func (d *Document) Add(blocks ...Block) { d.Blocks = append(d.Blocks, blocks...) }

// Pictures returns the document's pictures, in order.
func (d *Document) Pictures() (pictures []*Picture) {
	for _, block := range d.Blocks {
		if picture, ok := block.(*Picture); ok {
			pictures = append(pictures, picture)
		}
	}
	return pictures
}

// Rewrite replaces each text of the document by what a function makes of it.
func (d *Document) Rewrite(edit func(string) string) {
	item := func(i Item) Item { return Item{edit(i.Lead), edit(i.Text)} }
	for i, block := range d.Blocks {
		switch b := block.(type) {
		case Section:
			d.Blocks[i] = Section(edit(string(b)))
		case Subsection:
			d.Blocks[i] = Subsection(edit(string(b)))
		case Paragraph:
			d.Blocks[i] = Paragraph(edit(string(b)))
		case Banner:
			d.Blocks[i] = Banner{item(b.Item), b.Tone}
		case List:
			d.Blocks[i] = List(list.Map(b, item))
		case Table:
			d.Blocks[i] = Table{list.Map(b.Rows, func(row []string) []string { return list.Map(row, edit) }), b.Tone}
		case *Picture:
			b.Alt = edit(b.Alt)
		}
	}
}

// A Block is a part of a document. One with nothing to say is not written.
type Block interface {
	markdown() string
	html() string
}

// A Section is a heading under the title.
type Section string

// A Subsection is a heading under a [Section].
type Subsection string

// A Paragraph is running text.
type Paragraph string

// A Banner is a statement that stands out.
type Banner struct {
	Item
	Tone Tone
}

// A Tone colours a statement, where the format has colours.
type Tone string

// The tones. The zero Tone is neutral.
const (
	Good     Tone = "good"
	Doubtful Tone = "doubtful"
	Bad      Tone = "bad"
)

// An Item is some text after a lead in bold. Either may be empty.
type Item struct {
	Lead, Text string
}

// A List is a list with bullets.
type List []Item

// A Table is rows of cells, of which the first is the header.
type Table struct {
	Rows [][]string

	// Tone, if not nil, gives the tone of a cell under the header.
	Tone func(row, column int) Tone
}

func (t Table) tone(row, column int) Tone {
	if t.Tone == nil || row == 0 {
		return ""
	}
	return t.Tone(row, column)
}

// A Picture is a PNG. Markdown links to its File, and HTML holds it.
type Picture struct {
	File string // safe in a URL
	Alt  string // what it shows, for those who cannot see it
	PNG  []byte
}
