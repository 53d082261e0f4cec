package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
)

// WriteText writes a result as tables for a terminal.
func WriteText(w io.Writer, result *engine.Result) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "Model %s, in slots of %s\n\n", result.Name, human.Time.Value(result.SlotSeconds))
	for _, t := range []table{queueTable(result), pathTable(result), objectiveTable(result)} {
		writeColumns(out, t)
	}
	for _, name := range names(result.Objectives) {
		for _, c := range result.Objectives[name].Checks {
			if c.Reason != "" {
				fmt.Fprintf(out, "objective.%s, %s: %s.\n", name, checkLabel(c), c.Reason)
			}
		}
	}
	fmt.Fprintln(out, summary(result))
	return out.Flush()
}

// writeColumns aligns a table, leaving out the columns that say nothing.
func writeColumns(out *bufio.Writer, t table) {
	if len(t) < 2 {
		return
	}
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	var shown []int
	for i := range t[0] {
		if slices.ContainsFunc(t[1:], func(row []string) bool { return row[i] != "-" }) {
			shown = append(shown, i)
		}
	}
	for _, row := range t {
		cells := make([]string, len(shown))
		for k, i := range shown {
			cells[k] = row[i]
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	fmt.Fprintln(columns)
	_ = columns.Flush() // out keeps any error for its own Flush
}
