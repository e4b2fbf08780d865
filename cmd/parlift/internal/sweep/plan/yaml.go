package plan

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/source"
)

const (
	maxFileSize = 4 << 20
	maxValue    = 64 << 10
	maxDepth    = 32
	// maxExpanded limits the bytes that aliases and ranges may make of a file,
	// where each value costs nodeCost more than its text.
	maxExpanded = 64 << 20
	nodeCost    = 64
)

// document reads YAML as a tree of nodes, which know their places.
type document struct {
	*faults
	spent int
}

var yamlError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)

// root is nil if the text is not one document of a harmless size. It has no aliases.
func (d *document) root(text string) *yaml.Node {
	if len(text) > maxFileSize {
		d.add(place{}, "", "the file is larger than the limit of %d MiB", maxFileSize>>20)
		return nil
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var n yaml.Node
		switch err := decoder.Decode(&n); {
		case errors.Is(err, io.EOF) && root == nil:
			d.add(place{1, 1}, "begin with version: 1, and list the experiments", "the file is empty")
			return nil
		case errors.Is(err, io.EOF):
			if !d.resolve(root, 0) {
				d.add(placeOf(root), "", "the file nests deeper than %d levels, or its aliases expand to more than %d MiB", maxDepth, maxExpanded>>20)
				return nil
			}
			return root
		case err != nil:
			d.syntax(err)
			return nil
		case len(n.Content) == 0 || isNull(n.Content[0]):
		case root != nil:
			d.add(placeOf(&n), "list all experiments in the first", "a second YAML document begins here")
			return nil
		default:
			root = n.Content[0]
		}
	}
}

func (d *document) syntax(err error) {
	at, cause := place{}, err.Error()
	if match := yamlError.FindStringSubmatch(cause); match != nil {
		at.line, _ = strconv.Atoi(match[1])
		cause = match[2]
	}
	d.add(at, "indent with spaces, and put properties and regions in single quotes", "this is not YAML: %s", cause)
}

// resolve replaces each alias by its anchor. It walks the expanded tree, so
// that any later walk is as short.
func (d *document) resolve(n *yaml.Node, depth int) bool {
	if depth > maxDepth || !d.spend(n.Value) {
		return false
	}
	for i, child := range n.Content {
		if child.Kind == yaml.AliasNode {
			n.Content[i] = child.Alias
		}
		if !d.resolve(n.Content[i], depth+1) {
			return false
		}
	}
	return true
}

func (d *document) spend(value string) bool {
	d.spent += nodeCost + len(value)
	return d.spent <= maxExpanded
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

// entry is a key of a mapping, and its value.
type entry struct {
	name  string
	at    place
	value *yaml.Node
}

// entries lists a mapping, with what "<<" merges into it.
func (d *document) entries(n *yaml.Node, what string) []entry {
	if n.Kind != yaml.MappingNode {
		d.add(placeOf(n), "write lines of the form key: value", "%s must be a mapping", what)
		return nil
	}
	var own, merged []entry
	seen := map[string]place{}
	for pair := range slices.Chunk(n.Content, 2) {
		if pair[0].ShortTag() == "!!merge" {
			for _, other := range items(pair[1]) {
				merged = append(merged, d.entries(other, "what << merges")...)
			}
		} else if name, ok := d.scalar(pair[0], "a key"); !ok {
			continue
		} else if first, twice := seen[name]; twice {
			d.add(placeOf(pair[0]), "", "%s is given twice, first on line %d", source.Quote(name), first.line)
		} else {
			seen[name] = placeOf(pair[0])
			own = append(own, entry{name, seen[name], pair[1]})
		}
	}
	for _, e := range merged {
		if _, overridden := seen[e.name]; !overridden {
			seen[e.name], own = e.at, append(own, e)
		}
	}
	return own
}

// items takes anything but a list for a list of one.
func items(n *yaml.Node) []*yaml.Node {
	if n.Kind == yaml.SequenceNode {
		return n.Content
	}
	return []*yaml.Node{n}
}

// scalar is a value as it was written, so that YAML makes no number or date of it.
func (d *document) scalar(n *yaml.Node, what string) (string, bool) {
	value := strings.TrimSpace(n.Value)
	switch {
	case n.Kind != yaml.ScalarNode:
		d.add(placeOf(n), "put text that has brackets or \": \" in single quotes", "%s must be a single value", what)
	case n.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(n.Tag, "!!"):
		d.add(placeOf(n), "put it in single quotes", "%s begins with \"!\", which YAML takes for a tag", what)
	case value == "" || isNull(n):
		d.add(placeOf(n), "", "%s is empty", what)
	case len(value) > maxValue:
		d.add(placeOf(n), "", "%s is longer than the limit of %d KiB", what, maxValue>>10)
	default:
		return value, true
	}
	return "", false
}

func (d *document) unknown(e entry, known []string) {
	hint := spell.Suggest(e.name, known)
	if other := otherNames[e.name]; slices.Contains(known, other) {
		hint = spell.Suggest(other, known)
	}
	d.add(e.at, cmp.Or(hint, "the keys here are "+strings.Join(known, ", ")), "unknown key %s", source.Quote(e.name))
}
