package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// describeGrowth says what a trace shows of its growth, and what it does not.
func describeGrowth(g *compiler.Growth) []string {
	if g.Estimate == nil {
		return []string{fmt.Sprintf("Growth: the trace cannot tell. That takes traffic in %d weeks at the least, and better a year.", g.LeastWeeks)}
	}
	grounds := "Going by " + view.Counted(g.Weeks, "week")
	if g.UnusualDays > 0 {
		grounds += ", less " + view.Counted(g.UnusualDays, "unusual day")
	}
	lines := []string{fmt.Sprintf("Growth: %s a year. %s, it is %s with %s confidence.", wholePercent(*g.Estimate), grounds, growthRange(g), human.Percent.Value(g.Confidence))}
	if showsLittle(g) {
		lines = append(lines, "That shows little. Measure for longer, or give a figure of your own with --growth.")
	}
	const weeksInYear = 52
	if g.Weeks < weeksInYear {
		lines = append(lines, "Less than a year cannot tell growth from the seasons, and the range does not allow for them.")
	}
	return lines
}

// showsLittle reports whether, after one year, the ends of the range differ by half or more.
func showsLittle(g *compiler.Growth) bool { return 1+*g.Upper >= 1.5*(1+*g.Lower) }

func growthRange(g *compiler.Growth) string {
	return "from " + wholePercent(*g.Lower) + " to " + wholePercent(*g.Upper)
}

// wholePercent writes a growth within the limits that a model sets on it.
func wholePercent(growth float64) string {
	return strconv.Itoa(int(math.Round(100*min(max(growth, -0.99), 1000)))) + "%"
}

// growthAttribute returns the lines that give a source its growth, or "".
func growthAttribute(in *compiler.Inspection) string {
	g := in.Growth
	switch {
	case g == nil, g.Proposed == nil && in.LinkBPS == 0:
		return ""
	case g.Proposed == nil:
		return "# growth = \"30%\" # a year. The trace is too short to tell, so give your own.\n\n"
	case g.Given:
		return fmt.Sprintf("growth = \"%s%%\" # a year\n\n", strconv.FormatFloat(math.Round(*g.Proposed*1e8)/1e6, 'f', -1, 64))
	}
	note := fmt.Sprintf("%s put it %s", view.Counted(g.Weeks, "week"), growthRange(g))
	if *g.Proposed != *g.Estimate {
		note += ". This is the upper end, as the fall may be chance"
	}
	if showsLittle(g) {
		note = "assumed: check it. " + note
	}
	return fmt.Sprintf("growth = %q # a year; %s\n\n", wholePercent(*g.Proposed), note)
}

const burstsHint = `
# Averages hide the bursts that cause loss and delay. To judge those, say what the traffic is made of:
# bursts {
#   like { file = "ten-minutes.pcap" } # or flow_rate = "100Mbps" and flow_size = "2MB"
# }
`

// writeLink completes a model with a queue, and the usual rule for upgrading it.
func writeLink(b *strings.Builder, in *compiler.Inspection) {
	name := sourceName(in.File)
	fmt.Fprintf(b, `
queue "link" {
input = source.%s
rate = %q
buffer = "50ms" # assumed; it matters only to loss and delay
}

objective "upgrade_rule" { # the usual rule: the 95th percentile stays under 70%%
target = queue.link
max_load = "70%%"
load_percentile = 95
}
`, strings.Trim(name, `"`), rateLiteral(in.LinkBPS))
}

func rateLiteral(bps float64) string {
	size, unit := spec.BitsPerSecond.Scale(bps)
	return human.Number(bps/size) + strings.Replace(unit, "/s", "ps", 1)
}

// likelyRate returns the least power of ten that carries a trace's peak.
func likelyRate(in *compiler.Inspection) float64 {
	peak := 1e6
	if len(in.Scales) > 0 {
		peak = max(peak, in.Scales[0].PeakBPS)
	}
	return math.Pow(10, math.Ceil(math.Log10(peak)))
}
