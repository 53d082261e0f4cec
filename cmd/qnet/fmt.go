package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/aymanbagabas/go-udiff"
	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

type fmtFlags struct{ check, diff bool }

func fmtCommand() *cobra.Command {
	var flags fmtFlags
	cmd := &cobra.Command{
		Use:   "fmt [PATH...]",
		Short: "Lay out model files in the standard way",
		Long: `Indent and align the named files, or the .hcl files of the named folders, and
list those that change. Each keeps its encoding and its line ends.`,
		Example: "  qnet fmt\n  qnet fmt --check --diff network",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				args = []string{"."}
			}
			return flags.run(cmd, args)
		},
	}
	cmd.Flags().BoolVar(&flags.check, "check", false, "change nothing, and exit with 1 if a file would change")
	cmd.Flags().BoolVar(&flags.diff, "diff", false, "show the changes")
	return cmd
}

func (f fmtFlags) run(cmd *cobra.Command, paths []string) error {
	var diags spec.Diagnostics
	for _, path := range paths {
		files, more := spec.Format(path)
		diags = append(diags, more...)
		for _, file := range files {
			if file.Before == file.After {
				continue
			}
			if f.check {
				diags.Errorf(spec.Range{File: file.File}, "Not formatted", "Run qnet fmt on it.")
			} else if err := replaceFile(file.File, file.Content); err != nil {
				diags.Errorf(spec.Range{File: file.File}, "Cannot write the file", "%v.", err)
				continue
			}
			if _, err := fmt.Fprint(cmd.OutOrStdout(), f.describe(file)); err != nil {
				return err
			}
		}
	}
	if diags.HasErrors() {
		return diags.Sorted()
	}
	return nil
}

func (f fmtFlags) describe(file spec.Formatted) string {
	name := report.Printable(file.File)
	if !f.diff {
		return name + "\n"
	}
	return name + "\n" + report.Printable(udiff.Unified("old/"+name, "new/"+name, file.Before, file.After))
}

// replaceFile puts new content in place at once, so that a full disk or an
// interrupt loses nothing. It keeps the file's permissions, and links to it.
func replaceFile(name string, content []byte) error {
	name, err := filepath.EvalSymlinks(name)
	if err != nil {
		return err
	}
	info, err := os.Stat(name)
	if err != nil {
		return err
	}
	if info.Mode().Perm()&0o200 == 0 {
		return errors.New("it is read-only")
	}
	draft, err := os.CreateTemp(filepath.Dir(name), ".qnet-fmt-*")
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err = errors.Join(err, draft.Chmod(info.Mode().Perm()), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), name)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
