// Command qnet checks and solves network capacity models written in HCL.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

// The exit codes.
const (
	exitDone  = 0
	exitError = 1
	exitUnmet = 2
)

// errUnmet ends a run that worked, but found an objective failed or undecided.
var errUnmet = errors.New("an objective is not met")

// commands lists the subcommands.
var commands = []func() *cobra.Command{
	initCommand,
	fmtCommand,
	validateCommand,
	planCommand,
	reportCommand,
	sizeCommand,
	sweepCommand,
	forecastCommand,
	compareCommand,
	inspectCommand,
	graphCommand,
	versionCommand,
}

func main() {
	prepareHeap()
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an error like any other
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := run(ctx, rootCommand(), os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "qnet",
		Short: "Check and solve network capacity models",
		Long: `qnet computes the loss and delay of a network of queues described in HCL, and
judges them against the model's objectives.

It exits with 0 when every objective passes, 1 on any error, and 2 when an
objective fails or is undecided.`,
		Example: `  qnet init
  qnet plan
  qnet size --for var.growth`,
		Version:       versionName(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("qnet {{.Version}}\n")
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages ", ".FlagUsagesWrapped 100 "))
	root.SetFlagErrorFunc(usageError)
	for _, command := range commands {
		root.AddCommand(command())
	}
	// Cobra's own completion command shows help, and succeeds, for a shell that it does not know.
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(completionCommand())
	return root
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nRun \"%s --help\" for usage", err, cmd.CommandPath())
}

// grace is how long an interrupted command has to tidy up.
const grace = 500 * time.Millisecond

// run executes a command and returns its exit code.
func run(ctx context.Context, root *cobra.Command, stdout, stderr io.Writer) int {
	out := &checkedWriter{Writer: stdout}
	root.SetOut(out)
	root.SetErr(stderr)
	done := make(chan error, 1)
	go func() { done <- guarded(func() error { return root.ExecuteContext(ctx) }) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		select {
		case err = <-done:
		case <-time.After(grace):
			err = ctx.Err()
		}
	}
	switch {
	case err != nil && ctx.Err() != nil:
		err = errors.New("interrupted")
	case out.err != nil:
		err = fmt.Errorf("cannot write the output: %w", out.err)
	case err == nil:
		return exitDone
	case errors.Is(err, errUnmet):
		return exitUnmet
	}
	_ = report.WriteDiagnostics(stderr, diagnosticsOf(err)) // there is nowhere left to report a failure
	return exitError
}

// guarded turns a panic into an error. Left alone it would exit with the code of an unmet objective.
func guarded(work func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v\nThis is a fault in qnet: please report it, with the model that caused it", fault)
		}
	}()
	return work()
}

// diagnosticsOf gives any error the form of diagnostics. Its first line is the summary.
func diagnosticsOf(err error) spec.Diagnostics {
	if diags, located := errors.AsType[spec.Diagnostics](err); located {
		return diags
	}
	summary, detail, _ := strings.Cut(err.Error(), "\n")
	return spec.Diagnostics{{Severity: spec.Error, Summary: summary, Detail: strings.TrimSpace(detail)}}
}

// A checkedWriter remembers a failure, even one that its user ignores.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		w.err = err
	}
	return n, err
}
