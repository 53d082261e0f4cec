package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
)

//go:embed starter.hcl
var starter []byte

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a commented starter model",
		Long: `Write main.hcl, a small model that plans as it stands, into DIR or the current
folder. A folder that already holds a model is left as it is.`,
		Example: "  qnet init network && qnet plan network",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder := modelPath(args)
			name := filepath.Join(folder, "main.hcl")
			if err := checkNoModel(folder); err != nil {
				return err
			}
			if err := createFile(name, starter); err != nil {
				return err
			}
			next := "qnet plan"
			if folder != "." {
				next += " " + folder
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), report.Printable(fmt.Sprintf("Wrote %s. Next, run: %s", name, next)))
			return err
		},
	}
}

// checkNoModel refuses a folder with any .hcl file, which the starter would join.
func checkNoModel(folder string) error {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, os.ErrNotExist) {
		return os.MkdirAll(folder, 0o777)
	}
	for _, entry := range entries {
		if name := entry.Name(); filepath.Ext(name) == ".hcl" && name[0] != '.' {
			return fmt.Errorf("%s already exists\nNothing was written. Name a new folder, as in: qnet init network", filepath.Join(folder, name))
		}
	}
	return err
}

// createFile writes a file that must not exist yet, and leaves none if it fails.
func createFile(name string, content []byte) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}
