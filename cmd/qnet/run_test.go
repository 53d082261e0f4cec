package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"
)

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

// wantCleanError runs a command and checks that it ends with one error and no stack trace.
func wantCleanError(ctx context.Context, t *testing.T, root *cobra.Command, stdout io.Writer, want string) {
	t.Helper()
	var stderr strings.Builder
	if code := run(ctx, root, stdout, &stderr); code != exitError || !strings.HasPrefix(stderr.String(), "Error: "+want) || strings.Contains(stderr.String(), "goroutine") {
		t.Errorf("exit %d with %q, want exit 1 with %q", code, &stderr, want)
	}
}

func TestFullDisk(t *testing.T) {
	const model = " ../../examples/hbsp"
	for _, line := range []string{
		"--help", "version", "completion bash", "validate" + model, "graph" + model, "plan" + model, "plan --format junit" + model,
		"size --for traffic --observe-slots 0" + model, "sweep --over traffic=1..2:2 --format csv" + model,
	} {
		root := rootCommand()
		root.SetArgs(strings.Fields(line))
		wantCleanError(t.Context(), t, root, fullDisk{}, "cannot write the output")
	}
}

func TestClosedPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no SIGPIPE")
	}
	reader, writer, err := os.Pipe()
	if err != nil || reader.Close() != nil {
		t.Fatal(err)
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "qnet", "plan", "../../examples/hbsp") // testscript puts it on the path
	cmd.Stdout, cmd.Stderr = writer, &stderr
	exit, _ := errors.AsType[*exec.ExitError](errors.Join(cmd.Run(), writer.Close()))
	if exit == nil || exit.ExitCode() != exitError || !strings.Contains(stderr.String(), "broken pipe") {
		t.Errorf("got %v with %q", exit, &stderr)
	}
}

func commandThat(work func()) *cobra.Command {
	cmd := &cobra.Command{Run: func(*cobra.Command, []string) { work() }}
	cmd.SetArgs([]string{})
	return cmd
}

func TestPanicIsAnError(t *testing.T) {
	wantCleanError(t.Context(), t, commandThat(func() { panic("oops") }), io.Discard, "internal error: oops")
}

func TestInterruptEndsWorkThatIgnoresIt(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	wantCleanError(ctx, t, commandThat(func() { interrupt(); <-t.Context().Done() }), io.Discard, "interrupted")
}

func TestEveryCommandHasAnExampleAndFitsTheScreen(t *testing.T) {
	for _, cmd := range rootCommand().Commands() {
		if !strings.Contains(cmd.Example, "qnet "+cmd.Name()) {
			t.Errorf("%s has no example", cmd.Name())
		}
		for line := range strings.Lines(cmd.Long + "\n" + cmd.UsageString()) {
			if utf8.RuneCountInString(strings.TrimSpace(line)) > 100 {
				t.Errorf("the help of %s is too wide: %s", cmd.Name(), line)
			}
		}
	}
}
