package capacity

import (
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/view"
)

func (d *draft) addBusyHours() {
	hours := view.BusyHourListing(d.shown, rowsInPlace)
	if !hours.HasRows() {
		return
	}
	d.Add(document.Section("Busy hours" + d.inShownCase()))
	d.say("The other figures of this report cover the whole of each trace. These are of the sixty minutes in which each link is offered most, and of its busiest step. %s", hours.Rest)
	d.addTable("busy hours", hours.Table)
}
