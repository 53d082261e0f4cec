package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func inspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Describe a measurement, and write the source block that reads it",
		Example: `  qnet inspect uplink.pcapng --plot uplink.png
  qnet inspect counters.csv --kind counter --unit B --where interface=eth0
  qnet inspect uplink.pcapng --emit mmpp > uplink.hcl
  qnet inspect averages.csv --rate 10Gbps > main.hcl`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usageError(cmd, errors.New("name one capture, table or JSON export"))
			}
			return nil
		},
	}
	var trace spec.Trace
	var options compiler.InspectOptions
	flags := cmd.Flags()
	traceFlags(flags, &trace)
	flags.Func("packet-size", "the mean `SIZE` of a packet, for values that count packets and for --emit mmpp", positive(&options.PacketSize, spec.Bits))
	flags.Func("slot", "the shortest `TIME` over which rates are taken (default: to suit the data)", positive(&options.Slot, spec.Seconds))
	flags.Func("emit", "write a small source fitted to the trace: a `MODEL`, histogram or mmpp", oneOf(&options.Fit, "histogram", "mmpp"))
	flags.Func("rate", "write a whole model: the trace on a link of this `RATE`, with a rule for when to upgrade it", positive(&options.Rate, spec.BitsPerSecond))
	flags.Func("growth", "propose this `SHARE` a year, such as 30%, in place of the trace's own growth", func(text string) error {
		growth, err := parseGrowth(text)
		options.Growth = &growth
		return err
	})
	plot := flags.String("plot", "", "draw the trace in a PNG `FILE`")
	all := flags.Bool("all", false, "list every column, series and gap")
	format := formatFlag(cmd, "text", "json")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if sameFile(*plot, args[0]) {
			return errors.New("--plot names the measurement itself: give another file for the picture")
		}
		trace.File, options.Progress = args[0], readingProgress(cmd)
		inspection, err := compiler.Inspect(cmd.Context(), trace, options)
		if err != nil {
			return err
		}
		if *plot != "" {
			var png bytes.Buffer
			if err := report.WriteInspectionPlot(&png, inspection); err != nil {
				return err
			}
			if err := os.WriteFile(*plot, png.Bytes(), 0o666); err != nil {
				return err
			}
		}
		return cmp.Or(
			report.WriteDiagnostics(cmd.ErrOrStderr(), inspection.Warnings),
			report.WriteInspection(cmd.OutOrStdout(), inspection, report.Output{Format: format.chosen, Color: wantsColor(cmd), All: *all}),
		)
	}
	return cmd
}

// traceFlags adds a flag for each attribute of a trace block, spelt with dashes or underscores.
func traceFlags(flags *pflag.FlagSet, t *spec.Trace) {
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "_", "-"))
	})
	flags.StringVar(&t.Format, "file-format", "", "the `FORMAT` of the file (default: found from its content)")
	flags.Func("kind", "the `KIND` of the values: events, volume, rate, counter or flows",
		oneOf(&t.Kind, spec.EventsTrace, spec.VolumeTrace, spec.RateTrace, spec.CounterTrace, spec.FlowsTrace))
	flags.Func("unit", "the `UNIT` of a value, such as B, Mbps or pps", func(text string) (err error) {
		t.Unit, err = parsePositive(text, spec.Bits, spec.BitsPerSecond, spec.Packets, spec.PacketsPerSecond)
		return err
	})
	flags.StringVar(&t.TimeColumn, "time-column", "", "the `COLUMN` of the times: a name, or a number from 1")
	flags.StringVar(&t.ValueColumn, "value-column", "", "the `COLUMN` of the values")
	flags.StringVar(&t.EndColumn, "end-column", "", "the `COLUMN` that says when each row ends")
	flags.StringVar(&t.DurationColumn, "duration-column", "", "the `COLUMN` that says how long each row lasts")
	flags.Func("duration-unit", "the `UNIT` of the durations, such as ms", positive(&t.DurationUnit, spec.Seconds))
	flags.Func("overhead", "add a `SIZE` to each packet, such as 24B", func(text string) (err error) {
		t.Overhead, err = spec.ParseQuantity(text, spec.Bits)
		return err
	})
	flags.Func("where", "keep the rows or packets with `COLUMN=VALUE`; may be repeated", func(text string) error {
		name, value, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("write COLUMN=VALUE")
		}
		if t.Where == nil {
			t.Where = map[string]string{}
		}
		t.Where[strings.TrimSpace(name)] = value
		return nil
	})
	flags.Func("time-unit", "the `UNIT` of the times, such as ms", positive(&t.TimeUnit, spec.Seconds))
	flags.BoolVar(&t.TimeDeltas, "time-deltas", false, "each time is that since the row before")
	flags.Func("interval", "the `TIME` between rows", positive(&t.Interval, spec.Seconds))
	flags.StringVar(&t.DateOrder, "date-order", "", "the `ORDER` of day, month and year: dmy, mdy or ymd")
	flags.StringVar(&t.TimeZone, "time-zone", "", "the `ZONE` of dates that name none, such as Europe/Berlin")
	flags.Func("decimal-mark", "the `MARK` before a fraction: a point or a comma", oneOf(&t.DecimalMark, ".", ","))
	flags.StringVar(&t.From, "from", "", "start at a `TIME` since the first timestamp, or at a date")
	flags.StringVar(&t.To, "to", "", "end at a `TIME` since the first timestamp, or at a date")
}

func oneOf[Word ~string](chosen *Word, words ...Word) func(string) error {
	return func(text string) error {
		var c choice
		for _, word := range words {
			c.choices = append(c.choices, string(word))
		}
		*chosen = Word(text)
		return c.Set(text)
	}
}

func positive(value *float64, dimension spec.Dimension) func(string) error {
	return func(text string) error {
		quantity, err := parsePositive(text, dimension)
		*value = quantity.Value
		return err
	}
}

func parsePositive(text string, first spec.Dimension, others ...spec.Dimension) (spec.Quantity, error) {
	quantity, err := spec.ParseQuantity(text, first, others...)
	if err == nil && quantity.Value == 0 {
		err = fmt.Errorf("give a value above 0 %s", first)
	}
	return quantity, err
}

// parseGrowth wants the percent sign, since 30 could mean 30% or 3000%.
func parseGrowth(text string) (float64, error) {
	number, isPercent := strings.CutSuffix(text, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if !isPercent || err != nil || !(percent >= -99 && percent <= 100_000) {
		return 0, errors.New("write a percentage from -99% to 100000%, such as 30%")
	}
	return percent / 100, nil
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
