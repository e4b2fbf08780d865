package cli

import (
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
)

// flagChoices are the values of the flags that take one of a few words.
var flagChoices = map[string][]string{
	"relation":  {string(query.Demonic), string(query.Robust), string(query.Angelic), string(query.Feasibility)},
	"engine":    {string(query.Taylor), string(query.Discretize)},
	"direction": {string(query.Min), string(query.Max)},
	"exp":       {string(query.ExpTaylor), string(query.ExpExtremal)},
	"order":     {string(query.LargestFirst), string(query.FrontierFirst)},
}

// completeValues has a shell offer the values of a command's flags, and the names in its MODEL.
func (j *job) completeValues(cmd *cobra.Command) {
	// Registering fails only for a flag that the command does not have.
	for flag, choices := range flagChoices {
		_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	for _, flag := range []string{"prop", "subject-to"} {
		_ = cmd.RegisterFlagCompletionFunc(flag, func(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
			for _, p := range j.outlineOf(args).Properties {
				names = append(names, cobra.CompletionWithDesc(p.Name, strings.Join(strings.Fields(p.Formula), " ")))
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		})
	}
	for flag, after := range map[string]string{"const": "=", "region": "=", "vary": "=", "slice": "=", "log": "", "axes": ""} {
		_ = cmd.RegisterFlagCompletionFunc(flag, func(_ *cobra.Command, args []string, typed string) (names []string, _ cobra.ShellCompDirective) {
			before := typed[:strings.LastIndexAny(typed, ",;")+1]
			for _, c := range j.outlineOf(args).Constants {
				if flag == "const" || c.Type == "real" && !c.Fixed {
					names = append(names, before+c.Name+after)
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		})
	}
}

// outlineOf is empty unless the files are regular ones that parse. A pipe would keep the shell waiting.
func (j *job) outlineOf(args []string) load.Outline {
	if len(args) == 0 {
		return load.Outline{}
	}
	j.modelPath = args[0]
	for _, path := range []string{j.modelPath, j.propertiesPath} {
		if info, err := os.Stat(path); path != "" && (path == standardInput || err != nil || !info.Mode().IsRegular()) {
			return load.Outline{}
		}
	}
	if files, err := j.readFiles(); err == nil {
		if outline, err := load.Inspect(files); err == nil {
			return *outline
		}
	}
	return load.Outline{}
}
