package report

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
)

// WriteFolder writes report.md, its pictures and result.json into a folder. The
// result must have been solved with [engine.Options.Distributions].
func WriteFolder(folder string, result *engine.Result) error {
	files := map[string]*bytes.Buffer{"report.md": {}, "result.json": {}}
	page := files["report.md"]
	fmt.Fprintf(page, "# Capacity report\n\n%s\n\n", summary(result))
	for _, t := range []table{objectiveTable(result), queueTable(result), pathTable(result)} {
		for i, row := range t {
			fmt.Fprintf(page, "| %s |\n", strings.Join(row, " | "))
			if i == 0 {
				fmt.Fprintf(page, "|%s\n", strings.Repeat("---|", len(row)))
			}
		}
		fmt.Fprintln(page)
	}
	for _, name := range names(result.Queues) {
		curve, ok := result.Queues[name].Distributions[engine.BacklogDistribution]
		if !ok {
			continue
		}
		picture := "queue-" + name + "-backlog.png"
		drawn, err := chart.PNG(chart.Chart{
			Title: "Backlog", X: chart.Axis{Label: "Backlog", Style: human.Bits}, Y: chart.Axis{Label: "Probability of more", Log: true, Least: 1e-12},
			Series: []chart.Series{{Name: "interval", X: curve.X, Y: curve.Lower, Upper: curve.Upper, Shape: chart.Steps}},
		})
		if err != nil {
			return err
		}
		files[picture] = bytes.NewBuffer(drawn)
		fmt.Fprintf(page, "![The tail of the backlog of queue.%s](%s)\n\n", name, picture)
	}
	if err := WriteJSON(files["result.json"], result); err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), content.Bytes(), 0o644); err != nil {
			return err
		}
	}
	return nil
}
