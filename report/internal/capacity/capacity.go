// Package capacity composes the capacity report and draws its charts.
package capacity

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/report/internal/document"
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

	// A report is about the scenario that fares worst, which is the model as it stands if none misses an objective.
	shown     *engine.Result
	standings []engine.Standing // of its queues
	rank      map[string]int    // of each queue in the standings
	atlas     *atlas            // of its routed network; nil without links
	forecast  *view.Forecast    // nil without growth

	meshes map[*engine.Result]*view.Mesh

	explainedAlike bool

	drawings   []func() error
	moreCharts []document.Block // for the appendix, as are the ends of long tables
	moreRows   []document.Block
}

// Compose writes the sections, the answers first and the method last, and then draws their pictures on all cores.
func Compose(ctx context.Context, c Content) (*document.Document, error) {
	d := &draft{Content: c, standings: c.Outlook.WorstStandings, rank: map[string]int{}, meshes: map[*engine.Result]*view.Mesh{}}
	if c.Outlook.Worst == "" && d.standings == nil {
		d.standings = c.Outlook.Standings
	}
	d.shown = d.resultIn(c.Outlook.Worst)
	for i, standing := range d.standings {
		d.rank[standing.Queue] = i
	}
	if view.Routed(d.shown) {
		d.atlas = newAtlas(d.meshIn(c.Outlook.Worst))
	}
	if c.Forecast != nil {
		d.forecast = new(view.NewForecast(c.Forecast, d.meshIn("").Names))
	}
	d.addAnswers()
	d.addBlockedRoute()
	d.addMap()
	d.addTopology()
	d.addPurchases()
	d.addTimeline()
	d.addRoutedObjectives()
	d.addObjectives()
	d.addScenarios()
	d.addDifference()
	d.addBusyHours()
	d.addMesh()
	d.addQueues()
	d.addPaths()
	d.addSources()
	d.addWarnings()
	d.addAppendix()
	d.Rewrite(withPlainKeys)

	return &d.Document, parallel.Each(ctx, len(d.drawings), func(i int) error { return d.drawings[i]() })
}

var quotedKey = regexp.MustCompile(`\["(?:\\.|[^"\\])*"\]`)

// withPlainKeys writes the names in a text without the escapes of their keys.
func withPlainKeys(text string) string {
	if !strings.Contains(text, `\`) {
		return text
	}
	return quotedKey.ReplaceAllStringFunc(text, view.PlainName)
}

func (d *draft) resultIn(scenario string) *engine.Result {
	return cmp.Or(d.Result.Scenarios[scenario], d.Result)
}

func (d *draft) meshIn(scenario string) *view.Mesh {
	result := d.resultIn(scenario)
	if d.meshes[result] == nil {
		d.meshes[result] = view.MeshOf(result)
	}
	return d.meshes[result]
}

// inShownCase returns " in scenario NAME" if the report is about one of several scenarios.
func (d *draft) inShownCase() string { return view.InScenario(d.Outlook.Worst) }

// inAppendix sends what a function adds to the charts of the appendix.
func (d *draft) inAppendix(add func()) {
	body := d.Blocks
	d.Blocks = d.moreCharts
	add()
	d.Blocks, d.moreCharts = body, d.Blocks
}

func (d *draft) say(format string, args ...any) {
	d.Add(document.Paragraph(fmt.Sprintf(format, args...)))
}
