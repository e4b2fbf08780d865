package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/pkg/query"
)

// makeStrict has a command and all below it refuse what cobra would pass over:
// a flag given twice, and an unknown subcommand.
func makeStrict(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		_, isList := f.Value.(pflag.SliceValue)
		if isJoined := f.Value.Type() == "list"; !isList && !isJoined && f.NoOptDefVal == "" {
			f.Value = &once{Value: f.Value}
		}
	})
	if cmd.HasSubCommands() && !cmd.Runnable() {
		cmd.Args, cmd.RunE = cobra.ArbitraryArgs, refuseCommand
	}
	for _, sub := range cmd.Commands() {
		makeStrict(sub)
	}
}

// allowRepeats is for completion, which reads each flag twice.
func allowRepeats(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if strict, ok := f.Value.(*once); ok {
			f.Value = strict.Value
		}
	})
	for _, sub := range cmd.Commands() {
		allowRepeats(sub)
	}
}

func refuseCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return cmd.Help()
	}
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	return usageError(cmd, fmt.Sprintf("unknown command %q", args[0]), spell.Suggest(args[0], names))
}

// oneArgument is the Args of a command that takes exactly one, such as MODEL.
func oneArgument(name string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return usageError(cmd, name+" is missing", "")
		case len(args) > 1:
			return usageError(cmd, fmt.Sprintf("unexpected argument %q after the %s", args[1], name),
				"put a property or a region in quotes, and a property file after --props")
		}
		return nil
	}
}

func usageError(cmd *cobra.Command, cause, hint string) error {
	if hint == "" {
		hint = "see " + cmd.CommandPath() + " --help"
	}
	return &query.Error{Place: cmd.CommandPath(), Cause: cause, Hint: hint}
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return valueError("--"+invalid.GetFlag().Name, invalid.GetFlag(), invalid.GetValue(), invalid.Unwrap())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usageError(cmd, err.Error(), "")
	}
	if cmd.HasSubCommands() && cmd.Flags().NArg() > 0 {
		return refuseCommand(cmd, cmd.Flags().Args())
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	given := "--" + unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" {
		given = "-" + letters
	}
	if given == "--log" && slices.Contains(names, "--plot") {
		return usageError(cmd, "a result keeps the axes that it was solved on", "give --log to synth or optimize")
	}
	return usageError(cmd, "unknown flag "+given, spell.Suggest(given, names))
}

func valueError(place string, f *pflag.Flag, value string, err error) error {
	if _, ok := errors.AsType[*strconv.NumError](err); !ok {
		return &query.Error{Place: place, Cause: err.Error()}
	}
	if f.NoOptDefVal != "" {
		return &query.Error{Place: place, Cause: fmt.Sprintf("%q is neither true nor false", value)}
	}
	return &query.Error{Place: place, Cause: fmt.Sprintf("%q is not a valid number", value)}
}

// readEnvironment gives each flag that was not typed the value of its variable.
func readEnvironment(flags *pflag.FlagSet) error {
	var failures []error
	flags.VisitAll(func(f *pflag.Flag) {
		variable := "PARLIFT_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		value := os.Getenv(variable)
		if f.Changed || value == "" || f.Name == "help" || f.Name == "version" {
			return
		}
		if err := f.Value.Set(value); err != nil {
			failures = append(failures, valueError(variable, f, value, err))
		}
		f.Changed = true
	})
	return errors.Join(failures...)
}
