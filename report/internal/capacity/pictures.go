package capacity

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/view"
)

func (d *draft) addPicture(file, alt string, draw func() ([]byte, error)) {
	picture := &document.Picture{File: file, Alt: alt}
	d.Add(picture)
	d.drawings = append(d.drawings, func() (err error) {
		picture.PNG, err = draw()
		return err
	})
}

// drawn leaves out the charts that have nothing to show.
func drawn(charts ...chart.Chart) []chart.Chart {
	return list.Filter(charts, func(c chart.Chart) bool { return len(c.Series) > 0 && c.Note == "" })
}

// addCharts adds the picture of an element, if it has any charts. Its alt text lists them, and then gives their gist.
func (d *draft) addCharts(kind, name, gist string, charts []chart.Chart) {
	if len(charts) == 0 {
		return
	}
	titles := list.Map(charts, func(c chart.Chart) string { return strings.ToLower(c.Title) })
	alt := fmt.Sprintf("Charts of %s: %s. %s", name, strings.Join(titles, "; "), gist)
	d.addPicture(pictureFile(kind, name), alt, func() ([]byte, error) { return chart.PNG(charts...) })
}

// A nameKey numbers the names that a picture cannot draw whole, and spells them in a table.
type nameKey struct{ rows view.Table }

func (k *nameKey) label(kind, name string, fits func(string) bool) string {
	if name = view.PlainName(name); fits(name) {
		return name
	}
	label := fmt.Sprintf("%s (%d)", kind, len(k.rows)+1)
	k.rows = append(k.rows, []string{label, name})
	return label
}

func (k *nameKey) table() document.Table {
	return tableBlock(append(view.Table{{"In the picture", "Name"}}, k.rows...))
}

var unsafeInFile = regexp.MustCompile(`[^a-z0-9_]+`)

// pictureFile returns a name that is safe in any file system or URL, and that
// no other element has even where case is ignored.
func pictureFile(kind, name string) string {
	const maxSlugLength = 40 // keeps paths well within the limits of file systems
	slug := unsafeInFile.ReplaceAllString(strings.ToLower(name), "-")
	if slug != name || len(slug) > maxSlugLength {
		hash := sha256.Sum256([]byte(name))
		slug = fmt.Sprintf("%s.%x", strings.Trim(slug[:min(len(slug), maxSlugLength)], "-"), hash[:5])
	}
	return strings.Replace(kind+"-"+slug, "-.", ".", 1) + ".png"
}

// pictured returns those of some ranked paths or sources that get a picture: the first few that are not alike.
func pictured(ranked []string, likeness func(name string) string) (distinct []string) {
	const maxPictured = 4
	for _, name := range ranked {
		if len(distinct) < maxPictured && !slices.ContainsFunc(distinct, func(other string) bool { return likeness(other) == likeness(name) }) {
			distinct = append(distinct, name)
		}
	}
	return distinct
}
