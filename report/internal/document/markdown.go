package document

import (
	"regexp"
	"strings"

	"github.com/qnet/qnet/report/internal/escape"
)

// Markdown returns the document in GitHub's markdown.
func (d *Document) Markdown() []byte {
	page := []byte("# " + markdownText(d.Title) + "\n")
	for _, block := range d.Blocks {
		if text := block.markdown(); text != "" {
			page = append(page, "\n"+text+"\n"...)
		}
	}
	return page
}

// The brackets of a key, as in tor["a"], make no link unless a parenthesis follows.
var escapedKey = regexp.MustCompile(`([\pL\pN])\\\[("[^\[\]]*"|\d+)\\\]([^(]|$)`)

// markdownText keeps a text as text, and keeps names readable in the source too.
func markdownText(s string) string {
	return escapedKey.ReplaceAllString(escape.Markdown(s), "$1[$2]$3")
}

func (s Section) markdown() string    { return "## " + markdownText(string(s)) }
func (s Subsection) markdown() string { return "### " + markdownText(string(s)) }
func (p Paragraph) markdown() string  { return markdownText(strings.TrimSpace(string(p))) }
func (b Banner) markdown() string     { return "> " + b.Item.markdown() }

func (i Item) markdown() string {
	return strings.TrimSpace(bold(i.Lead) + " " + markdownText(i.Text))
}

func bold(s string) string {
	s = strings.TrimSpace(s)
	if s == "" {
		return ""
	}
	return "**" + markdownText(s) + "**"
}

func (l List) markdown() string {
	lines := make([]string, len(l))
	for i, item := range l {
		lines[i] = "- " + item.markdown()
	}
	return strings.Join(lines, "\n")
}

func (t Table) markdown() string {
	if len(t.Rows) < 2 {
		return ""
	}
	var lines []string
	for i, row := range t.Rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			switch tone := t.tone(i, j); {
			case tone == Bad || tone == Doubtful:
				cells[j] = bold(cell)
			case cell == "-": // a dash starts no list in a cell, so it needs no escape
				cells[j] = cell
			default:
				cells[j] = markdownText(cell)
			}
		}
		lines = append(lines, "| "+strings.Join(cells, " | ")+" |")
		if i == 0 {
			lines = append(lines, "|"+strings.Repeat("---|", len(row)))
		}
	}
	return strings.Join(lines, "\n")
}

func (p *Picture) markdown() string { return "![" + markdownText(p.Alt) + "](" + p.File + ")" }
