// Package capacity composes the capacity report and draws its charts.
package capacity

import (
	"context"
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// A Content is what a report is made from. The fields are those of report.Capacity.
type Content struct {
	Result     *engine.Result     // solved with [engine.Options.Distributions]
	Outlook    *engine.Outlook    // of that result
	Difference *engine.Difference // nil without a baseline
	Forecast   *engine.Forecast   // nil without growth

	Folder  string // of the model; files are named from there
	Version string // of qnet
}

// A draft is a capacity report whose pictures are yet to be drawn.
type draft struct {
	Content
	document.Document

	drawings []func() error
	appendix []document.Block // the ends of long tables
	rank     map[string]int   // of each queue in the standings
	atlas    *atlas           // of the routed network, in the case that fails if any does; nil without links
}

// Compose writes the sections, the answers first and the assumptions
// last, and then draws their pictures on all cores.
func Compose(ctx context.Context, c Content) (*document.Document, error) {
	d := &draft{Content: c, rank: map[string]int{}}
	for i, standing := range c.Outlook.Standings {
		d.rank[standing.Queue] = i
	}
	if view.Routed(c.Result) {
		d.atlas = newAtlas(view.MeshOf(view.FailingCase(c.Result)))
	}
	d.addAnswers()
	d.addMap()
	d.addTopology()
	d.addRoutedObjectives()
	d.addObjectives()
	d.addPurchases()
	d.addTimeline()
	d.addScenarios()
	d.addDifference()
	d.addBusyHours()
	d.addMesh()
	d.addQueues()
	d.addPaths()
	d.addSources()
	if len(d.appendix) > 0 {
		d.Add(document.Section("The rest of the tables"))
		d.Add(d.appendix...)
	}
	d.addAssumptions()

	return &d.Document, parallel.Each(ctx, len(d.drawings), func(i int) error { return d.drawings[i]() })
}

func (d *draft) say(format string, args ...any) {
	d.Add(document.Paragraph(fmt.Sprintf(format, args...)))
}

func (d *draft) addPicture(file, alt string, draw func() ([]byte, error)) {
	picture := &document.Picture{File: file, Alt: alt}
	d.Add(picture)
	d.drawings = append(d.drawings, func() (err error) {
		picture.PNG, err = draw()
		return err
	})
}

// addCharts adds the picture of an element. Its alt text lists the charts, and then gives their gist.
func (d *draft) addCharts(kind, name, gist string, charts []chart.Chart) {
	titles := make([]string, len(charts))
	for i, c := range charts {
		titles[i] = strings.ToLower(c.Title)
	}
	alt := fmt.Sprintf("Charts of %s %s: %s. %s", kind, name, strings.Join(titles, "; "), gist)
	d.addPicture(pictureFile(kind, name), alt, func() ([]byte, error) { return chart.PNG(charts...) })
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

// A table shows its first rows in place, and goes on at the end of the report
// as far as GitHub will still render the page.
const rowsInPlace, maxRows = 16, 600

// addTable adds a table of some things, worst first, without the columns that say nothing.
func (d *draft) addTable(things string, rows view.Table) {
	shown := len(rows) - 1
	if shown > rowsInPlace+rowsInPlace/2 {
		shown = rowsInPlace
	}
	d.Add(tableBlock(rows[:1+shown]))
	rest := rows[1+shown:]
	if len(rest) == 0 {
		return
	}
	d.say("The other %s rows are under “The rest of the tables”.", human.Count(len(rest)))
	d.appendix = append(d.appendix, document.Subsection("More "+things), tableBlock(slices.Concat(rows[:1], rest[:min(len(rest), maxRows)])))
	if len(rest) > maxRows {
		d.appendix = append(d.appendix, document.Paragraph(human.Count(len(rest)-maxRows)+" more are left out; qnet plan --format json has them all."))
	}
}

func tableBlock(rows view.Table) document.Table {
	kept := rows.Trimmed()
	return document.Table{Rows: kept, Tone: func(row, column int) document.Tone {
		word, _, _ := strings.Cut(kept[row][column], ":")
		for verdict, label := range verdictLabels {
			if word == label && column > 0 {
				return verdictTones[verdict]
			}
		}
		return ""
	}}
}

var (
	verdictLabels = map[engine.Verdict]string{engine.Pass: "PASS", engine.Undecided: "UNDECIDED", engine.Fail: "FAIL", "": view.Blank}
	verdictTones  = map[engine.Verdict]document.Tone{engine.Pass: document.Good, engine.Undecided: document.Doubtful, engine.Fail: document.Bad}
)

// pictured returns those of some ranked paths or sources that get a picture: all
// of them if there are at most eight, and otherwise the first three that are not alike.
func pictured(ranked []string, likeness func(name string) string) []string {
	const all, some = 8, 3
	if len(ranked) <= all {
		return ranked
	}
	var distinct []string
	for _, name := range ranked {
		if len(distinct) < some && !slices.ContainsFunc(distinct, func(other string) bool { return likeness(other) == likeness(name) }) {
			distinct = append(distinct, name)
		}
	}
	return distinct
}
