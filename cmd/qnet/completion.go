package main

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/spec"
)

func completionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print a script that completes commands, flags and targets in a shell",
		Example: `  source <(qnet completion bash)
  qnet completion zsh > "${fpath[1]}/_qnet"
  qnet completion fish > ~/.config/fish/completions/qnet.fish`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			root, out := cmd.Root(), cmd.OutOrStdout()
			switch args[0] {
			case "bash":
				return root.GenBashCompletionV2(out, true)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			default:
				return root.GenPowerShellCompletionWithDesc(out)
			}
		},
	}
}

// complete makes a flag offer words of the model that the command line names.
func complete(cmd *cobra.Command, flag string, words func(*spec.Model) []string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		var offered []string
		if model, _ := spec.Load(modelPath(args), spec.Options{Confine: true}); model != nil {
			offered = words(model)
		}
		directive := cobra.ShellCompDirectiveNoFileComp
		if len(offered) > 0 && strings.HasSuffix(offered[0], "=") {
			directive |= cobra.ShellCompDirectiveNoSpace
		}
		return offered, directive
	}))
}

func scenarioNames(model *spec.Model) (names []string) {
	for _, scenario := range model.Scenarios {
		names = append(names, scenario.Name)
	}
	return names
}

// targetNames lists what can be sized or swept, each with a suffix. A group stands for its instances.
func targetNames(suffix string) func(*spec.Model) []string {
	return func(model *spec.Model) []string {
		targets := map[string]bool{"traffic" + suffix: true}
		for _, queue := range model.Queues {
			block, _, _ := strings.Cut(queue.Name, "[")
			targets["queue."+block+".rate"+suffix], targets["queue."+block+".buffer"+suffix] = true, true
			if queue.Burst > 0 {
				targets["queue."+block+".burst"+suffix] = true
			}
		}
		for _, link := range model.Links {
			block, _, _ := strings.Cut(link.Name, "[")
			for _, attribute := range []string{"rate", "buffer", "metric"} {
				targets["link."+block+"."+attribute+suffix] = true
			}
		}
		for _, policy := range model.Policies {
			block, _, _ := strings.Cut(policy.Name, "[")
			for _, class := range policy.Classes {
				for attribute, has := range map[string]bool{"buffer": true, "weight": class.Priority == nil, "police.rate": class.Police != nil, "police.burst": class.Police != nil} {
					if has {
						targets["policy."+block+".class."+class.Name+"."+attribute+suffix] = true
					}
				}
			}
		}
		for name := range model.Numbers {
			targets["var."+name+suffix] = true
		}
		return slices.Sorted(maps.Keys(targets))
	}
}
