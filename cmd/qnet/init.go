package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/examples"
	"github.com/qnet/qnet/report"
)

//go:embed starter.hcl
var starter []byte

// A newFile is one that init writes.
type newFile struct {
	name    string
	content []byte
}

func initCommand() *cobra.Command {
	var example string
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a commented starter model, or an example",
		Long: `Write main.hcl, a small model that plans as it stands, into DIR or the current
folder. A folder that already holds a model is left as it is.

--example writes one of these instead, with its data. None was measured on a real
network: the capture is of test traffic, and the rest is synthetic or from papers.

  capture      an uplink, and a packet capture
  growth       a transit link, and 40 weeks of a poller's averages
  branch       an office with a QoS policy, behind a carrier's policer
  ring         a WAN of six cities, while any one link is cut
  fabric       a leaf-spine fabric with incast, while any one switch is down
  aggregation  three tiers of queues, from an inventory of racks

The worked examples of papers are hbsp, overflow, renewal, tandem, tree and voice.`,
		Example: `  qnet init network && qnet plan network
  qnet init wan --example ring`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			files := []newFile{{"main.hcl", starter}}
			if cmd.Flags().Changed("example") {
				var err error
				if files, err = exampleFiles(example); err != nil {
					return err
				}
			}
			folder := modelPath(args)
			if err := checkNoModel(folder); err != nil {
				return err
			}
			paths, err := createFiles(folder, files)
			if err != nil {
				return err
			}
			next := "qnet plan"
			if folder != "." {
				next += " " + folder
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), report.Printable(fmt.Sprintf("Wrote %s. Next, run: %s", strings.Join(paths, ", "), next)))
			return err
		},
	}
	cmd.Flags().StringVar(&example, "example", "", "write the example `NAME` in place of the starter")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("example", cobra.FixedCompletions(exampleNames(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func exampleNames() []string {
	names, _ := fs.Glob(examples.Files, "*") // the pattern is well formed
	return names
}

func exampleFiles(example string) ([]newFile, error) {
	if names := exampleNames(); !slices.Contains(names, example) {
		return nil, fmt.Errorf("there is no example %q\nUse one of: %s", example, strings.Join(names, ", "))
	}
	entries, err := examples.Files.ReadDir(example)
	if err != nil {
		return nil, err
	}
	files := make([]newFile, len(entries))
	for i, entry := range entries {
		files[i].name = entry.Name()
		if files[i].content, err = examples.Files.ReadFile(example + "/" + entry.Name()); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// checkNoModel refuses a folder with any .hcl file, which a new model would join.
func checkNoModel(folder string) error {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, os.ErrNotExist) {
		return os.MkdirAll(folder, 0o777)
	}
	for _, entry := range entries {
		if name := entry.Name(); filepath.Ext(name) == ".hcl" && name[0] != '.' {
			return inTheWay(filepath.Join(folder, name))
		}
	}
	return err
}

func inTheWay(path string) error {
	return fmt.Errorf("%s already exists\nNothing was written. Name a new folder, as in: qnet init network", path)
}

// createFiles writes all the files or none, and returns their paths.
func createFiles(folder string, files []newFile) (paths []string, err error) {
	for _, file := range files {
		path := filepath.Join(folder, file.name)
		if err = createFile(path, file.content); err == nil {
			paths = append(paths, path)
			continue
		}
		if errors.Is(err, os.ErrExist) {
			err = inTheWay(path)
		}
		for _, written := range paths {
			err = errors.Join(err, os.Remove(written))
		}
		return nil, err
	}
	return paths, nil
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
