package compiler

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/burst"
	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/compiler/internal/tracecache"
	"github.com/qnet/qnet/compiler/internal/trend"
	"github.com/qnet/qnet/spec"
)

// InspectOptions adjust an inspection. The zero value is ready to use.
type InspectOptions struct {
	Files      spec.Files // nil for the disk
	PacketSize float64    // bits, for values that count packets and for an MMPP
	Slot       float64    // seconds in the shortest time scale; 0 to suit the data

	// Fit, "histogram" or "mmpp", asks for a model of the trace. Nothing is then assumed.
	Fit string

	// Rate, if above 0, is that of the link that carries the trace, for a whole model to be proposed.
	// Growth, if not nil, is proposed in place of the trace's own.
	Rate   float64
	Growth *float64

	Progress func(file string, read, size int64) // as in [Options]
}

// Inspect describes a measurement. Where a model would stop at a question, such
// as the unit, it takes the likeliest answer and lists that as an assumption.
// The error is [spec.Diagnostics], unless the context ended.
func Inspect(ctx context.Context, trace spec.Trace, options InspectOptions) (*Inspection, error) {
	if options.Files == nil {
		options.Files = regularFiles{}
	}
	r, unlock := new(tracecache.Cache).Lock(options.Files, options.Progress)
	defer unlock()
	in := &inspector{reader: r, options: options, Inspection: Inspection{
		File: trace.File, Trace: trace, PacketSize: options.PacketSize, LinkBPS: options.Rate,
		Assumptions: []Assumption{}, Gaps: []Period{}, Scales: []Scale{}, Autocorrelation: []Lag{},
	}}
	switch err := in.run(ctx); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, spec.Diagnostics{traceError(&trace, err)}
	}
	return &in.Inspection, nil
}

// regularFiles refuses a pipe, which could not be read a second time.
type regularFiles struct{}

func (regularFiles) Open(path string) (fs.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file")}
	}
	return os.Open(path)
}

// An inspector holds the state of one call of [Inspect].
type inspector struct {
	Inspection
	reader  tracecache.Reader
	options InspectOptions
	use     traceUse
}

// The slots wanted where there is no buffer to suit.
const inspectedSlot, fittedSlot = time.Millisecond, 10 * time.Millisecond

func (in *inspector) run(ctx context.Context) (err error) {
	wanted, u := inspectedSlot, &in.use
	if in.options.Fit != "" {
		wanted = fittedSlot
	}
	width := measurement.Duration(in.options.Slot)
	u.Request = measurement.Request{Trace: &in.Trace, Bin: cmp.Or(width, wanted), MaxBins: 5 * maxChosenSlots}
	whole, err := in.settle(ctx)
	if err != nil {
		return err
	}
	u.first = whole.Start
	if u.series, err = in.reader.Window(ctx, u.Request, whole); err != nil {
		return err
	}
	if u.series != whole && !in.assumes("where") {
		in.Rows = u.series.Rows
	}
	in.describeSeries()

	span := u.series.Duration()
	if width == 0 {
		width = max(slotFor(wanted, []*measurement.Series{u.series}), roundUp(max(1, span/tracecache.MaxSlots+1)))
	}
	if span/width > tracecache.MaxSlots {
		return &measurement.Error{Reason: "the trace has over 20 million slots: give a longer slot, or select a window with from and to"}
	}
	if u.cut, err = in.reader.CutInto(ctx, u.Request, u.series, width); err != nil {
		return err
	}
	in.Warnings = u.warnings(width).Sorted()
	if len(u.cut.Volumes) > 0 {
		in.describeSlots(width)
	}
	in.describeGrowth(width)
	if in.options.Fit != "" {
		in.Fit, err = fit(in.options, u, width.Seconds())
	}
	return err
}

const (
	assumedPacketSize = 8 * 1000 // bits: a round figure, between the usual small and large packets
	maxAssumptions    = 20       // more than there are attributes, in case one is asked about again
)

// settle reads the file until no question is left, answering each in turn.
func (in *inspector) settle(ctx context.Context) (*measurement.Series, error) {
	for {
		in.use.PacketSize = in.PacketSize
		contents, err := in.reader.Read(ctx, []measurement.Request{in.use.Request})
		if err != nil {
			return nil, err
		}
		answer := contents.Answers[0]
		in.describeFile(contents, answer)
		question, _ := errors.AsType[*measurement.Error](answer.Err)
		switch {
		case in.options.Fit != "":
		case answer.Err == nil && answer.Series.Poll > 0:
			in.Trace.Kind = spec.VolumeTrace
			in.assume("kind", "the rows come every "+formatDuration(answer.Series.Poll)+`, as a poller's do: set kind = "volume" if each is the total of its interval, or a unit such as "B/s" if it is a rate`)
			continue
		case question != nil && question.Attribute == "packet_size" && in.PacketSize == 0:
			in.PacketSize = assumedPacketSize
			in.assume(question.Attribute, question.Reason)
			continue
		case question != nil && question.Guess != nil && len(in.Assumptions) < maxAssumptions:
			question.Guess(&in.Trace)
			in.assume(question.Attribute, question.Reason)
			if question.Attribute == "time_column" && in.Trace.TimeUnit == 0 {
				in.assume("time_unit", `the file does not say in what unit its times are: unless that is seconds, set time_unit, as in time_unit = "ms"`)
			}
			continue
		}
		return answer.Series, answer.Err
	}
}

func (in *inspector) assume(attribute, reason string) {
	in.Assumptions = append(in.Assumptions, Assumption{attribute, reason})
}

func (in *inspector) assumes(attributes ...string) bool {
	return slices.ContainsFunc(in.Assumptions, func(a Assumption) bool { return slices.Contains(attributes, a.Attribute) })
}

// describeFile records what the first whole reading found, before any series was chosen for the user.
func (in *inspector) describeFile(contents *measurement.Contents, answer measurement.Answer) {
	if in.Rows > 0 || answer.Rows == 0 {
		return
	}
	in.Format, in.Compression, in.Rows = contents.Format, contents.Compression, answer.Rows
	for _, c := range contents.Columns {
		in.Columns = append(in.Columns, Column{c.Name, string(c.Type), c.Example})
	}
	for _, label := range answer.Labels {
		for i, value := range label.Values {
			in.Series = append(in.Series, Series{label.Name, value, label.Rows[i]})
		}
	}
}

func (in *inspector) describeSeries() {
	s := in.use.series
	period := func(w measurement.Window) Period {
		return Period{s.Name(w.Start, in.use.first), s.Name(w.End, in.use.first), w.Duration().Seconds()}
	}
	in.Kind, in.Span, in.ResolutionSeconds = s.Kind, period(s.Window), s.Resolution.Seconds()
	for _, gap := range s.Gaps {
		in.Gaps = append(in.Gaps, period(gap))
	}
	if !in.assumes("unit", "packet_size", "value_column", "where", "decimal_mark") {
		in.TotalBits = new(s.Bits)
	}
	if !in.assumes("time_column", "interval", "duration_unit", "date_order", "where", "decimal_mark") {
		in.DurationSeconds = new(in.Span.Seconds)
	}
	if in.TotalBits != nil && in.DurationSeconds != nil && s.Covered() > 0 {
		in.MeanBPS = new(s.Bits / s.Covered().Seconds())
	}
}

func (in *inspector) describeGrowth(width time.Duration) {
	const recent = 4 * week
	s := in.use.series
	if in.LinkBPS > 0 && s.Duration() > 2*recent {
		in.Recent = s.Name(s.End-int64(recent), in.use.first)
	}
	if !in.Averaged() && s.Duration() < day && in.options.Growth == nil {
		return
	}
	t := trend.Of(in.use.cut.WithGaps, width)
	in.Growth = &Growth{Confidence: trend.Confidence, Weeks: t.Weeks, LeastWeeks: trend.LeastWeeks, UnusualDays: t.UnusualDays}
	if t.Weeks >= trend.LeastWeeks {
		in.Growth.Estimate, in.Growth.Lower, in.Growth.Upper = &t.Growth, &t.Lower, &t.Upper
		in.Growth.Proposed = &t.Growth
		if t.Growth < 0 && t.Upper > 0 {
			in.Growth.Proposed = &t.Upper
		}
	}
	if given := in.options.Growth; given != nil {
		in.Growth.Proposed, in.Growth.Given = given, true
	}
}

var timeScales = []time.Duration{
	100 * time.Microsecond, time.Millisecond, 10 * time.Millisecond, 100 * time.Millisecond,
	time.Second, 10 * time.Second, time.Minute, 5 * time.Minute, time.Hour, 24 * time.Hour,
}

func (in *inspector) describeSlots(width time.Duration) {
	volumes, slot := in.use.cut.Volumes, width.Seconds()
	groups := []int{1}
	for _, scale := range timeScales {
		if group := int((scale + width/2) / width); group >= 2 && 4*group <= len(volumes) {
			groups = append(groups, group)
		}
	}
	for _, group := range groups {
		means := burst.Average(volumes, group)
		slices.Sort(means)
		rate := func(share float64) float64 { return burst.Quantile(means, share) / slot }
		in.Scales = append(in.Scales, Scale{(time.Duration(group) * width).Seconds(), burst.Mean(means) / slot, rate(0.5), rate(0.95), rate(0.99), rate(1)})
	}
	// Box and Jenkins trust lags up to a quarter of the series.
	for lag := time.Duration(1); 4*int(lag) <= len(volumes); lag = roundUp(lag + 1) {
		in.Autocorrelation = append(in.Autocorrelation, Lag{(lag * width).Seconds(), burst.Autocorrelation(volumes, int(lag))})
	}
	const stretches = 300 // a few pixels each in the plot
	all := in.use.cut.WithGaps
	stride := (len(all) + stretches - 1) / stretches
	for part := range slices.Chunk(all, stride) {
		s := Stretch{float64(len(in.Timeline)*stride) * slot, math.NaN(), burst.Mean(part) / slot, math.NaN()}
		if measured := slices.DeleteFunc(slices.Clone(part), math.IsNaN); len(measured) > 0 {
			s.LeastBPS, s.GreatestBPS = slices.Min(measured)/slot, slices.Max(measured)/slot
		}
		in.Timeline = append(in.Timeline, s)
	}
}
