package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
)

func reportCommand() *cobra.Command {
	var flags baselineFlags
	var out, format string
	flags.distributions = true
	cmd := &cobra.Command{
		Use:   "report [PATH] --out DIR",
		Short: "Write a capacity report with pictures",
		Example: `  qnet report examples/tree --out report
  qnet report --against main --format html --out capacity.html`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if filepath.Ext(out) == ".html" && !cmd.Flags().Changed("format") {
				format = "html"
			}
			page, err := reportPage(out, format)
			if err != nil {
				return usageError(cmd, err)
			}
			capacity, err := flags.capacity(cmd, args)
			if err != nil {
				return err
			}
			if format == "html" {
				err = report.WriteHTML(cmd.Context(), page, capacity)
			} else {
				err = report.WriteFolder(cmd.Context(), out, capacity)
			}
			if err != nil {
				return fmt.Errorf("cannot write the report: %w", err)
			}
			if _, err := fmt.Fprintln(cmd.OutOrStdout(), "Wrote", page); err != nil {
				return err
			}
			return outcome(capacity.Result.Verdict)
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&out, "out", "", "write the report into `DIR`, or to a file whose name ends in .html")
	cmd.Flags().StringVar(&format, "format", "markdown", "`FORMAT` of the report: markdown, or html for one file")
	complete(cmd, "format", cobra.FixedCompletions([]string{"markdown", "html"}, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

// reportPage returns the file that a reader opens. It refuses what it can before any long solve.
func reportPage(out, format string) (string, error) {
	name, known := map[string]string{"markdown": "report.md", "html": "report.html"}[format]
	switch {
	case out == "":
		return "", errors.New("--out is missing: name the folder for the report")
	case !known:
		return "", fmt.Errorf("unknown format %q: use markdown or html", format)
	case format == "html" && filepath.Ext(out) == ".html":
		return out, nil
	}
	if info, err := os.Stat(out); err == nil && !info.IsDir() {
		return "", fmt.Errorf("--out %s is a file: name a folder", out)
	}
	return filepath.Join(out, name), nil
}

// capacity finds all that a report says of the model that the arguments name.
func (f *baselineFlags) capacity(cmd *cobra.Command, args []string) (report.Capacity, error) {
	c := report.Capacity{Scenario: f.scenario, Folder: modelPath(args), Version: versionName()}
	if info, err := os.Stat(c.Folder); err == nil && !info.IsDir() {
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
	c.Outlook, err = study.Outlook(cmd.Context(), c.Result)
	return c, err
}
