package load

import (
	"slices"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// declaredNames lists the names of a property file that a result or a message can show.
func declaredNames(d network.Declarations) (names []string) {
	for _, c := range d.Constants {
		names = append(names, c.Name)
	}
	for _, definition := range slices.Concat(d.Formulas, d.Labels) {
		names = append(names, definition.Name)
	}
	for _, p := range d.Properties {
		names = append(names, p.Name, p.Text)
	}
	return names
}

// modelNames is declaredNames for a model.
func (in *input) modelNames() []string {
	names := slices.Concat(declaredNames(in.net.Declarations), in.net.LabelNames(), in.net.RewardNames(), in.variableNames())
	for _, a := range in.net.Automata {
		names = append(names, a.Name)
		for _, l := range a.Locations {
			names = append(names, l.Name)
		}
	}
	for _, s := range in.net.Syncs {
		names = append(names, s.Result)
	}
	if in.explicit != nil {
		names = append(names, in.explicit.ActionNames()...)
	}
	return names
}

// doubtNames warns if a name rests on the guess of a file's code page. Comments do not matter.
func (in *input) doubtNames(file text.Text, names func() []string) {
	if file.Guessed() {
		if doubt := file.Doubt(names()...); doubt != "" {
			in.garbled = append(in.garbled, doubt)
		}
	}
}

// try is source.Try, and tells of a guessed code page that may be behind the fault.
func (in *input) try(run func()) error {
	fault := source.Try(run)
	if fault == nil {
		return nil
	}
	for _, file := range in.files {
		if len(in.garbled) > 0 && file.Guessed() || file.Doubt(fault.Cause) != "" {
			explained := *fault
			if explained.Hint != "" {
				explained.Hint += "; "
			}
			explained.Hint += file.Advice()
			return explained.Err()
		}
	}
	return fault.Err()
}
