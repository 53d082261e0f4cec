// Command qnet checks and solves network capacity models written in HCL.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"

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
	validateCommand,
	planCommand,
	reportCommand,
}

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	root := &cobra.Command{
		Use:           "qnet",
		Short:         "Check and solve network capacity models",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}

	err := root.ExecuteContext(ctx)
	switch diags, located := errors.AsType[spec.Diagnostics](err); {
	case err == nil:
		return exitDone
	case errors.Is(err, errUnmet):
		return exitUnmet
	case located:
		_ = report.WriteDiagnostics(os.Stderr, diags) // there is nowhere left to report a failure
	default:
		fmt.Fprintln(os.Stderr, "Error:", err)
	}
	return exitError
}
