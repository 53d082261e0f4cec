package main

import (
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
)

// readingProgress returns the function that shows how much of a measurement has
// been read, or nil if standard error is not a terminal. A quick read shows nothing.
func readingProgress(cmd *cobra.Command) func(file string, read, size int64) {
	if !isTerminal(cmd.ErrOrStderr()) {
		return nil
	}
	var bar *progressbar.ProgressBar
	var due time.Time
	return func(_ string, read, size int64) {
		switch now := time.Now(); {
		case read == size:
			_ = erase(bar) // progress is not worth failing for
			bar, due = nil, time.Time{}
		case due.IsZero():
			due = now.Add(progressDelay)
		case now.After(due):
			if bar == nil {
				bar = newBar(cmd.ErrOrStderr(), "Reading (MB)", size/1e6+1)
			}
			_ = bar.Set64(read / 1e6)
			due = now.Add(progressPeriod)
		}
	}
}
