package capacity

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// A table shows its first rows in place, and some more in the appendix. A list of
// purchases goes on there as far as GitHub will still render the page.
const (
	rowsInPlace, maxRows           = 10, 30
	purchasesInPlace, maxPurchases = 20, 600
)

// addTable adds a table of some things, worst first, without the columns that say nothing.
func (d *draft) addTable(things string, rows view.Table) {
	d.addRows(things, rows, rowsInPlace, maxRows)
}

func (d *draft) addRows(things string, rows view.Table, inPlace, maxShown int) {
	all := len(rows) - 1
	if all <= inPlace+inPlace/2 {
		d.Add(tableBlock(rows))
		return
	}
	shown := min(all, maxShown)
	d.Add(tableBlock(rows[:1+inPlace]))
	d.say("The appendix has the next %s rows.", human.Count(shown-inPlace))
	d.moreRows = append(d.moreRows, document.Subsection("More "+things), tableBlock(slices.Concat(rows[:1], rows[1+inPlace:1+shown])))
	if shown < all {
		d.moreRows = append(d.moreRows, document.Paragraph(human.Count(all-shown)+" more are left out. qnet plan --all lists every one."))
	}
}

// addMerged is addTable in which, unless they are few, one row stands for all that differ only in names.
func (d *draft) addMerged(things string, rows view.Table, names ...string) {
	const few = 3
	if len(rows)-1 <= few {
		d.addTable(things, rows)
		return
	}
	d.addListing(things, view.Merged(rows, names...))
}

// addListing adds a table of the view, with its verdicts in the report's form, and where a narrow screen shows them.
func (d *draft) addListing(things string, l view.Listing) {
	if column := slices.Index(l.Table[0], "Verdict"); column > 0 {
		for _, row := range l.Table {
			verdict := row[column]
			copy(row[2:], row[1:column])
			row[1] = cmp.Or(verdictLabels[engine.Verdict(verdict)], verdict)
		}
	}
	d.addTable(things, l.Table)
	if len(l.Alike) > 0 && !d.explainedAlike {
		d.explainedAlike = true
		d.say("A row marked “alike” stands for others that have the same figures. qnet plan --all names them.")
	}
	if l.Rest != "" {
		d.moreRows = append(d.moreRows, document.Paragraph(l.Rest+" qnet plan --all lists every one."))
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

// runWord says whether the run was a replay of measurements or a simulation.
func runWord(f engine.Figures) string {
	if seen := f.Metrics[engine.MeanDelay].Observed; seen != nil {
		return view.RunVerb(seen)
	}
	return "simulated"
}
