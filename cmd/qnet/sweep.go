package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

func sweepCommand() *cobra.Command {
	var flags solveFlags
	var over []string
	var usual engine.Span
	var out string
	cmd := &cobra.Command{
		Use:   "sweep [PATH] --over TARGET=FROM..TO",
		Short: "Tabulate and plot the figures over a range of one or two targets",
		Long: `Plan a model at each value of one target, or at each pair of values of two.
A range may end in its own number of steps and spacing, as in 1Mb..64Mb:7:log.
Exits with 0 whatever the verdicts.

` + targetHelp,
		Example: `  qnet sweep examples/tandem --over var.growth=0.9..1.1
  qnet sweep examples/hbsp --over queue.router.buffer=20kb..2Mb --log --out plots
  qnet sweep --over queue.edge.rate=1Gbps..2Gbps --over var.growth=1..2:3 --format csv`,
	}
	flags.register(cmd)
	format := formatFlag(cmd, "text", "csv", "json")
	cmd.Flags().StringArrayVar(&over, "over", nil, "vary `TARGET=FROM..TO`; may be given twice")
	cmd.Flags().BoolVar(&flags.all, "all", false, "list every scenario at each value, however many there are")
	cmd.Flags().IntVar(&usual.Steps, "steps", 11, "take `N` values of each target, the ends included")
	cmd.Flags().BoolVar(&usual.Log, "log", false, "space the values by equal ratios")
	cmd.Flags().StringVar(&out, "out", "", "also write sweep.png, sweep.csv and sweep.json into `DIR`")
	cobra.CheckErr(cmd.MarkFlagRequired("over"))
	complete(cmd, "over", targetNames("="))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		spans, err := parseSpans(over, usual)
		if err != nil {
			return err
		}
		study, _, err := flags.checkedStudy(cmd, args)
		if err != nil {
			return err
		}
		stop := showProgress(cmd, study, "Sweeping")
		sweep, err := study.Sweep(cmd.Context(), spans...)
		stop()
		if err != nil {
			return err
		}
		output := flags.output(cmd, format)
		if err := report.WriteSweep(cmd.OutOrStdout(), sweep, output); err != nil || out == "" {
			return err
		}
		return saveSweep(out, sweep, output)
	}
	return cmd
}

// The key of an instance may hold any character, so the range starts at the last equals sign.
var spanPattern = regexp.MustCompile(`(?s)^(.+)=([^=:]+?)\.\.([^=:]+)(?::(\d{1,9}))?(?::(log|linear))?$`)

func parseSpans(texts []string, usual engine.Span) ([]engine.Span, error) {
	spans := make([]engine.Span, len(texts))
	for i, text := range texts {
		match := spanPattern.FindStringSubmatch(text)
		if match == nil {
			return nil, fmt.Errorf("--over %q is not a range: write TARGET=FROM..TO, as in queue.edge.rate=100Mbps..200Mbps", text)
		}
		spans[i] = engine.Span{Target: match[1], From: match[2], To: match[3], Steps: usual.Steps, Log: match[5] == "log" || match[5] == "" && usual.Log}
		if steps, err := strconv.Atoi(match[4]); err == nil {
			spans[i].Steps = steps
		}
	}
	return spans, nil
}

func saveSweep(folder string, sweep *engine.Sweep, output report.Output) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	for _, output.Format = range []string{"png", "csv", "json"} {
		var content bytes.Buffer
		if err := report.WriteSweep(&content, sweep, output); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, "sweep."+output.Format), content.Bytes(), 0o644); err != nil {
			return err
		}
	}
	return nil
}
