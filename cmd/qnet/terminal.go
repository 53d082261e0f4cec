package main

import (
	"io"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/qnet/qnet/engine"
)

func isTerminal(w io.Writer) bool {
	if checked, ok := w.(*checkedWriter); ok {
		w = checked.Writer
	}
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// wantsColor reports whether a command's results may be coloured. The older
// console of Windows would print the codes themselves.
func wantsColor(cmd *cobra.Command) bool {
	return isTerminal(cmd.OutOrStdout()) && os.Getenv("NO_COLOR") == "" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
}

// Progress appears only if the work lasts long enough to be waited for.
const progressDelay, progressPeriod = 400 * time.Millisecond, 100 * time.Millisecond

// showProgress draws a study's progress, if standard error is a terminal, until
// the function that it returns is called and erases it.
func showProgress(cmd *cobra.Command, study *engine.Study, label string) (stop func()) {
	if !isTerminal(cmd.ErrOrStderr()) {
		return func() {}
	}
	var done, total atomic.Int64
	study.Progress = func(steps int) {
		if steps > 0 {
			done.Add(1)
		}
		total.Store(int64(steps))
	}
	stopped := make(chan struct{})
	draw := func() error {
		var bar *progressbar.ProgressBar
		for wait, steps := progressDelay, int64(0); ; wait = progressPeriod {
			select {
			case <-time.After(wait):
			case <-stopped:
				return erase(bar)
			case <-cmd.Context().Done():
				return erase(bar)
			}
			if now := total.Load(); bar == nil || now != steps {
				_ = erase(bar)
				bar, steps = newBar(cmd.ErrOrStderr(), label, now), now
			}
			if steps == 0 {
				_ = bar.Add(1) // it turns however long a step takes
			} else {
				_ = bar.Set64(min(done.Load(), steps))
			}
		}
	}
	var drawing sync.WaitGroup
	drawing.Go(func() { _ = guarded(draw) }) // progress is not worth failing for
	return func() {
		close(stopped)
		drawing.Wait()
		study.Progress = nil
	}
}

// newBar returns a bar of some steps, or a spinner if they are not known.
func newBar(w io.Writer, label string, steps int64) *progressbar.ProgressBar {
	options := []progressbar.Option{
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(label), progressbar.OptionSetWidth(24),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish(),
	}
	if steps == 0 {
		return progressbar.NewOptions64(-1, options...)
	}
	return progressbar.NewOptions64(steps, append(options, progressbar.OptionShowCount())...)
}

func erase(bar *progressbar.ProgressBar) error {
	if bar == nil {
		return nil
	}
	return bar.Clear()
}
