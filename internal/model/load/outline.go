package load

import (
	"cmp"
	"context"
	"strconv"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/vary"
	"github.com/parlift/parlift/pkg/query"
)

// Outline is what the files declare. None of its lists is nil.
type Outline struct {
	// Format is "prism", "jani", "drn" or "galileo", and Type is "ctmc", "ma", "dtmc" or "mdp".
	Format    string     `json:"format"`
	Type      string     `json:"type"`
	Constants []Constant `json:"constants"`
	Labels    []string   `json:"labels"`
	Variables []string   `json:"variables"`
	// Rewards has the name of each reward structure, or its number if it has none.
	Rewards    []string        `json:"rewards"`
	Properties []NamedProperty `json:"properties"`
	// Tree is set for a fault tree.
	Tree *Tree `json:"tree,omitempty"`
}

// Constant is a declared constant.
type Constant struct {
	Name string `json:"name"`
	// Type is "int", "real" or "bool", with "[]" for an array.
	Type string `json:"type"`
	// Value is the defining expression, or "" if the constant is open.
	Value string `json:"value"`
	// Fixed marks a real constant that shapes the states, so that it cannot be a parameter.
	Fixed bool `json:"fixed,omitempty"`
}

// NamedProperty is a property of a JANI file or a property file.
type NamedProperty struct {
	// Name is the property's number, counted from 1, if the file gives it no name.
	Name    string `json:"name"`
	Formula string `json:"formula"`
	// Unsupported says why the property cannot be answered, or is "".
	Unsupported string `json:"unsupported"`
}

// Info is an Outline with the size of the model.
type Info struct {
	Outline
	States        int      `json:"states"`
	Transitions   int      `json:"transitions"`
	Choices       int      `json:"choices"`
	InstantStates int      `json:"instantStates"`
	Parameters    []string `json:"parameters"`
	Warnings      []string `json:"warnings"`
	// Unbounded names the variables that were still growing when the count was given up.
	Unbounded []string `json:"unbounded,omitempty"`
}

// Inspect only parses: it needs no values of constants, and builds no states.
func Inspect(files query.Files) (*Outline, error) {
	in, err := read(files)
	if err != nil {
		return nil, err
	}
	return in.outline(), nil
}

// Describe builds a model to measure it. The open real constants that occur in
// rates or probabilities are parameters, after those that the request names.
func Describe(ctx context.Context, r Request) (*Info, error) {
	in, err := read(r.Files)
	if err != nil {
		return nil, err
	}
	r.countOnly = r.Property+r.Requirement == "" && !r.All
	r.Partial, r.counting = true, true
	loaded, err := in.load(ctx, r, true)
	if err != nil {
		return nil, err
	}
	m := loaded.Model
	info := &Info{
		Outline: *in.outline(), Parameters: append([]string{}, m.Parameters...), Warnings: append([]string{}, loaded.Warnings...), Unbounded: loaded.Growing,
	}
	info.States, info.Transitions = loaded.Size()
	for _, m := range loaded.models() {
		info.Choices += len(m.ArcStart) - 1
		for _, instant := range m.Instant {
			if instant && !m.Discrete() {
				info.InstantStates++
			}
		}
	}
	if info.Tree != nil {
		info.describeTree(loaded)
	}
	return info, nil
}

func (in *input) outline() *Outline {
	o := &Outline{
		Format: in.format, Type: in.net.Type, Labels: append([]string{}, in.net.LabelNames()...),
		Constants: []Constant{}, Variables: in.variableNames(), Properties: []NamedProperty{},
	}
	o.Rewards, o.Tree = []string{}, in.treeOutline()
	for i, name := range in.net.RewardNames() {
		o.Rewards = append(o.Rewards, cmp.Or(name, strconv.Itoa(i+1)))
	}
	fixed := vary.Fixed(in.net)
	for _, c := range in.net.Constants {
		constant := Constant{Name: c.Name, Type: c.Type.String(), Fixed: c.Type.Base == expr.Real && fixed(c.Name)}
		if c.Value != nil {
			constant.Value = c.Value.String()
		}
		o.Constants = append(o.Constants, constant)
	}
	for _, p := range in.net.Properties {
		property := NamedProperty{Name: p.Name, Formula: p.Text}
		if p.Unsupported != nil {
			property.Unsupported = p.Unsupported.Cause
		}
		o.Properties = append(o.Properties, property)
	}
	return o
}

// variableNames lists the variables of the state, as a property can name them.
func (in *input) variableNames() []string {
	names := []string{}
	for _, v := range in.net.Variables {
		if !v.Transient {
			names = append(names, v.Name)
		}
	}
	for _, a := range in.net.Automata {
		prefix := a.Name + "."
		if in.net.PublicLocals {
			prefix = ""
		}
		for _, v := range a.Variables {
			if !v.Transient {
				names = append(names, prefix+a.Renaming.Of(v.Name))
			}
		}
	}
	return names
}
