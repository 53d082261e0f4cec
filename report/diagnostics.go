package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/qnet/qnet/spec"
)

// WriteDiagnostics writes errors and warnings for a terminal, each with its source line.
func WriteDiagnostics(w io.Writer, diags spec.Diagnostics) error {
	out := bufio.NewWriter(w)
	for _, d := range diags {
		label := "Error"
		if d.Severity == spec.Warning {
			label = "Warning"
		}
		fmt.Fprintf(out, "%s: %s\n", label, d.Summary)
		if at := d.Range; at.File != "" {
			fmt.Fprintf(out, "  at %s\n", at)
			if at.Text != "" {
				fmt.Fprintf(out, "  %4d | %s\n", at.Line, strings.ReplaceAll(at.Text, "\t", " "))
				fmt.Fprintf(out, "       | %s%s\n", strings.Repeat(" ", max(0, at.Column-1)), strings.Repeat("^", max(1, at.EndColumn-at.Column)))
			}
		}
		fmt.Fprintf(out, "  %s\n\n", d.Detail)
	}
	return out.Flush()
}
