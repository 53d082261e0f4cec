package report

import (
	"bufio"
	"io"
	"math"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/view"
)

// WriteForecast writes the answer of [engine.Study.Forecast] as text or json.
func WriteForecast(w io.Writer, forecast *engine.Forecast, o Output) error {
	return render(w, forecast, o, map[string]renderer[*engine.Forecast]{"text": forecastText, "json": forecastJSON})
}

func forecastJSON(out *bufio.Writer, forecast *engine.Forecast, _ Output) error {
	return writeIndented(out, forecast)
}

// forecastText ends with the answer, which is what stays on the screen.
func forecastText(out *bufio.Writer, forecast *engine.Forecast, o Output) error {
	s, f, rows := screen{out, o.Color}, view.NewForecast(forecast), 20
	if o.All {
		rows = math.MaxInt
	}
	s.line(plain, "%s", f.Premise())
	for _, l := range []view.Listing{f.ExpiryListing(rows), f.PurchaseListing(rows)} {
		if len(l.Table) > 1 {
			s.gap()
			s.table(l.Table)
		}
		if l.Rest != "" {
			s.line(faint, "%s --all lists every one.", l.Rest)
		}
	}
	s.gap()
	s.lines("", f.Notes())
	color := green
	if f.Missed > 0 {
		color = red
	}
	s.line(color, "%s", f.Answer())
	return nil
}
