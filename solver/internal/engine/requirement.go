package engine

import "github.com/parlift/parlift/pkg/result"

// Requirement tells which valuations of a box count in a search for an optimum.
type Requirement struct {
	// Margin is above 0 where the requirement holds, and below where it fails.
	Margin result.Enclosure
	// Parts are margins too, which all hold exactly where the requirement does. There are
	// none if Margin settles the whole box.
	Parts []result.Enclosure
}
