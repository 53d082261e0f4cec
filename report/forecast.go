package report

import (
	"bufio"
	"io"
	"strings"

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
	f := view.NewForecast(forecast, view.NamesIn(o.Network))
	if o.All {
		screen{out, o.Color}.forecast(f, view.Every, true)
		return nil
	}
	out.WriteString(fullest(linesBeside(forecast.Diagnostics), func(page *strings.Builder, room view.Room) {
		screen{page, o.Color}.forecast(f, max(1, room.Upgrades), false)
	}))
	return nil
}

func (s screen) forecast(f view.Forecast, rows int, whole bool) {
	s.wrapped(plain, "%s", f.Premise())
	for _, l := range []view.Listing{f.ExpiryListing(rows), f.PurchaseListing(rows)} {
		if l.Rest != "" {
			l.Rest += " --all lists every one."
		}
		s.listing(l, whole)
	}
	s.gap()
	s.paragraphs(f.Notes())
	color := green
	if f.Missed > 0 {
		color = red
	}
	s.wrapped(color, "%s", f.Answer())
}
