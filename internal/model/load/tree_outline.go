package load

import "github.com/parlift/parlift/internal/model/load/galileo"

// Tree is the structure of a fault tree.
type Tree struct {
	Top string `json:"top"`
	// Gates has the dependencies and restrictions too. Each comes after its children.
	Gates  []Gate  `json:"gates"`
	Events []Event `json:"events"`
	// Modules are the parts that are solved apart. There are none if the tree is built as one.
	Modules []ModuleSize `json:"modules"`
}

// Gate is what has children in a fault tree.
type Gate struct {
	Name string `json:"name"`
	// Type is as in the file.
	Type     string   `json:"type"`
	Children []string `json:"children"`
	// Acts marks a dependency or a restriction, which does not fail itself.
	Acts bool `json:"acts,omitempty"`
}

// Event is a leaf of a fault tree.
type Event struct {
	Name string `json:"name"`
	// Constant is the name of its rate or its probability.
	Constant string `json:"constant"`
}

// ModuleSize describes a Module. A mere probability has no states.
type ModuleSize struct {
	Elements []string `json:"elements"`
	States   int      `json:"states"`
	// Partial is whether it has more states than those.
	Partial bool `json:"partial"`
}

// treeOutline is nil for any other model.
func (in *input) treeOutline() *Tree {
	if in.tree == nil {
		return nil
	}
	t := &Tree{Top: in.tree.Top.Name, Gates: []Gate{}, Events: []Event{}, Modules: []ModuleSize{}}
	for _, e := range in.tree.Elements {
		if e.Type == galileo.EventType {
			t.Events = append(t.Events, Event{e.Name, e.Constant})
			continue
		}
		gate := Gate{Name: e.Name, Type: e.Type, Children: []string{}, Acts: !e.Kind.CanFail()}
		for _, child := range e.Children {
			gate.Children = append(gate.Children, child.Name)
		}
		t.Gates = append(t.Gates, gate)
	}
	return t
}

// describeTree adds what only building a tree tells.
func (info *Info) describeTree(loaded *Loaded) {
	info.Type = loaded.Model.Type
	for _, m := range loaded.Modules {
		size := ModuleSize{Elements: m.Elements, Partial: m.perhaps != nil}
		if m.Model != nil {
			size.States = m.Model.States()
		}
		info.Tree.Modules = append(info.Tree.Modules, size)
	}
}
