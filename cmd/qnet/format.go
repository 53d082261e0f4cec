package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/cmd/qnet/internal/git"
	"github.com/qnet/qnet/report"
)

// A choice is the value of a flag that takes one of a few words.
type choice struct {
	chosen  string
	choices []string
}

func (c *choice) String() string { return c.chosen }
func (c *choice) Type() string   { return "FORMAT" }

func (c *choice) Set(word string) error {
	if !slices.Contains(c.choices, word) {
		return fmt.Errorf("use %s", c.list())
	}
	c.chosen = word
	return nil
}

func (c *choice) list() string {
	last := len(c.choices) - 1
	return strings.Join(c.choices[:last], ", ") + " or " + c.choices[last]
}

// formatFlag adds --format, whose default is the first of the formats.
func formatFlag(cmd *cobra.Command, formats ...string) *choice {
	format := &choice{formats[0], formats}
	cmd.Flags().Var(format, "format", "write "+format.list())
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp)))
	return format
}

// output says how a command that read a model should write its answer.
func outputOf(cmd *cobra.Command, format *choice) report.Output {
	return report.Output{Format: format.chosen, Color: wantsColor(cmd), Locate: inRepository}
}

// inRepository returns the path of a file from the top of its repository, if it is in one.
func inRepository(file string) string {
	absolute, err := filepath.Abs(file)
	if root := git.Root(file); err == nil && root != "" {
		if relative, err := filepath.Rel(root, absolute); err == nil {
			file = relative
		}
	}
	return filepath.ToSlash(file)
}
