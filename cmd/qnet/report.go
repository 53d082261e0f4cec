package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

func reportCommand() *cobra.Command {
	var flags baselineFlags
	var out string
	flags.distributions = true
	cmd := &cobra.Command{
		Use:   "report [PATH] --out DIR",
		Short: "Write a capacity report with pictures",
		Long: `Write a capacity report: report.md, its pictures and result.json, or one HTML
file. It replaces an earlier report, and touches no other file in the folder.

Exits with 2, after writing the report, if an objective fails or is undecided.`,
		Example: `  qnet report examples/tree --out report
  qnet report --against main --format html --out capacity.html`,
	}
	flags.register(cmd)
	flags.registerRates(cmd)
	years := yearsFlag(cmd)
	format := formatFlag(cmd, "markdown", "html")
	cmd.Flags().StringVar(&out, "out", "", "write the report into `DIR`, or to a file whose name ends in .html")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		page, write := filepath.Join(out, "report.md"), func(c report.Capacity) error { return report.WriteFolder(cmd.Context(), out, c) }
		oneFile := filepath.Ext(out) == ".html" && (format.chosen == "html" || !cmd.Flags().Changed("format"))
		if oneFile || format.chosen == "html" {
			page = filepath.Join(out, "report.html")
			if oneFile {
				page = out
			}
			write = func(c report.Capacity) error { return report.WriteHTML(cmd.Context(), page, c) }
		}
		// What can be refused is refused before any long solve.
		if out == "" {
			return usageError(cmd, errors.New("--out is missing: name the folder for the report"))
		}
		if isFile(filepath.Dir(page)) {
			return fmt.Errorf("%s is a file: give --out a folder", filepath.Dir(page))
		}

		capacity, err := flags.capacity(cmd, args, *years)
		if err != nil {
			return err
		}
		if err := write(capacity); err != nil {
			return fmt.Errorf("cannot write the report: %w", err)
		}
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), "Wrote", page); err != nil {
			return err
		}
		return outcome(capacity.Result.Verdict)
	}
	return cmd
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// capacity finds all that a report says of the model that the arguments name.
func (f *baselineFlags) capacity(cmd *cobra.Command, args []string, years float64) (report.Capacity, error) {
	c := report.Capacity{Folder: modelPath(args), Version: versionName()}
	if isFile(c.Folder) {
		c.Folder = filepath.Dir(c.Folder)
	}
	study, err := f.study(cmd, args)
	if err != nil {
		return c, err
	}
	if c.Result, c.Difference, err = f.planAgainst(cmd, args, study); err != nil {
		return c, err
	}
	defer showProgress(cmd, study, "Looking ahead")()
	c.Forecast, err = study.Forecast(cmd.Context(), years)
	if err != nil && !errors.Is(err, engine.ErrNothingToForecast) {
		return c, err
	}
	c.Outlook, err = study.Outlook(cmd.Context(), c.Result)
	return c, err
}
