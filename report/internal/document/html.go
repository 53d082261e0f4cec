package document

import (
	_ "embed" // for the style sheet
	"encoding/base64"
	"fmt"
	"html"
	"strings"

	"github.com/qnet/qnet/report/internal/escape"
)

//go:embed style.css
var styleSheet string

// HTML returns the document as a page that needs no other file.
func (d *Document) HTML() []byte {
	page := fmt.Appendf(nil, `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%[1]s</title>
<style>
%[2]s</style>
</head>
<body>
<h1>%[1]s</h1>
`, htmlText(d.Title), styleSheet)
	for _, block := range d.Blocks {
		if text := block.html(); text != "" {
			page = append(page, text+"\n"...)
		}
	}
	return append(page, "</body>\n</html>\n"...)
}

func htmlText(s string) string { return html.EscapeString(escape.Terminal(s)) }

// element returns an element around some markup, or nothing around none.
func element(name string, tone Tone, markup string) string {
	switch {
	case markup == "" && name != "td" && name != "th":
		return ""
	case tone != "":
		return fmt.Sprintf("<%s class=%q>%s</%[1]s>", name, tone, markup)
	}
	return fmt.Sprintf("<%s>%s</%[1]s>", name, markup)
}

func (s Section) html() string    { return element("h2", "", htmlText(string(s))) }
func (s Subsection) html() string { return element("h3", "", htmlText(string(s))) }
func (p Paragraph) html() string  { return element("p", "", htmlText(string(p))) }
func (b Banner) html() string     { return element("blockquote", b.Tone, b.Item.html()) }

func (i Item) html() string {
	return strings.TrimSpace(element("strong", "", htmlText(i.Lead)) + " " + htmlText(i.Text))
}

func (l List) html() string {
	var items strings.Builder
	for _, item := range l {
		items.WriteString("\n" + element("li", "", item.html()))
	}
	return element("ul", "", items.String())
}

// Only a long cell may wrap, so that no figure is parted from its unit.
const maxUnbrokenLength = 28

func (t Table) html() string {
	if len(t.Rows) < 2 {
		return ""
	}
	var rows strings.Builder
	for i, row := range t.Rows {
		name := "td"
		if i == 0 {
			name = "th"
		}
		rows.WriteString("\n<tr>")
		for j, cell := range row {
			markup := htmlText(cell)
			if len(cell) > maxUnbrokenLength {
				markup = element("span", "", markup)
			}
			rows.WriteString(element(name, t.tone(i, j), markup))
		}
		rows.WriteString("</tr>")
	}
	return element("figure", "", element("table", "", rows.String()))
}

func (p *Picture) html() string {
	return fmt.Sprintf(`<figure><img alt="%s" src="data:image/png;base64,%s"></figure>`, htmlText(p.Alt), base64.StdEncoding.EncodeToString(p.PNG))
}
