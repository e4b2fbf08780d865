package result

import "fmt"

// Tree is the structure of a fault tree, for drawing it.
type Tree struct {
	// Elements come after their children. Top is an index into them.
	Elements []Element `json:"elements"`
	Top      int       `json:"top"`
	// Complement says that the importances are about 1 - P.
	Complement bool `json:"complement,omitempty"`
}

// Element is an event, a gate, a dependency or a restriction.
type Element struct {
	Name string `json:"name"`
	// Type is the word of the file, or "event".
	Type     string `json:"type"`
	Children []int  `json:"children,omitempty"`
	// Importance, if not nil, estimates the percent by which the value changes for one
	// percent more of an event's rate or probability, at the result's Valuation or else
	// at the centre of its first box. It is not proven.
	Importance *float64 `json:"importance,omitempty"`
}

// maxTreeElements is the most that a tree may have to be part of a result.
const maxTreeElements = 2000

func (t *Tree) validate() error {
	if t == nil {
		return nil
	}
	if t.Top < 0 || t.Top >= len(t.Elements) || len(t.Elements) > maxTreeElements {
		return faultAt("tree", "it has more than %d elements, or its top is none of them", maxTreeElements)
	}
	for i, e := range t.Elements {
		for _, child := range e.Children {
			if child < 0 || child >= i {
				return faultAt(fmt.Sprintf("tree.elements[%d]", i), "a child is no earlier element")
			}
		}
	}
	return nil
}
