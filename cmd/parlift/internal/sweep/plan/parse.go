package plan

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
)

const (
	formatVersion = 1
	maxLabels     = 64
)

// value is one choice for a key.
type value struct {
	text string
	at   place
}

// setting is a key with its valid values. Experiments share those of the defaults.
type setting struct {
	at     place
	values []value
	// offered says that a run had the setting, and applied that it had a say in one.
	offered, applied bool
}

// experiment is a matrix.
type experiment struct {
	name     string
	at       place
	settings map[string]*setting
	labels   []Pair
	// garbled is set if a key is unknown, which may be the one that is missing.
	garbled bool
}

type parser struct {
	document
	reserved []string
}

// parse takes a file as it stands if it can, to keep names and labels as they
// were typed. Or else a word processor may have changed its quotes and spaces.
func parse(name, content string, reserved []string) ([]*experiment, *faults) {
	attempt := func(content string) ([]*experiment, *faults) {
		p := parser{document{faults: &faults{file: name}}, reserved}
		return p.file(content), p.faults
	}
	experiments, found := attempt(content)
	if plain := text.Plain(content); len(found.list) > 0 && plain != content {
		if again, left := attempt(plain); len(left.list) == 0 || len(again) > 0 && len(left.list) < len(found.list) {
			return again, left
		}
	}
	return experiments, found
}

func (p *parser) file(content string) []*experiment {
	root := p.root(content)
	if root == nil {
		return nil
	}
	known := []string{"version", "defaults", "experiments"}
	entries, top := p.entries(root, "a sweep file"), map[string]*yaml.Node{}
	for _, e := range entries {
		top[e.name] = e.value
	}
	if root.Kind != yaml.MappingNode || !p.version(top["version"], root) {
		return nil
	}
	for _, e := range entries {
		if keyNamed(e.name) != nil {
			p.add(e.at, "move it under defaults, or into an experiment", "%s is a setting of runs", e.name)
		} else if !slices.Contains(known, e.name) {
			p.unknown(e, known)
		}
	}
	defaults := &experiment{settings: map[string]*setting{}}
	if n := top["defaults"]; n != nil && !isNull(n) {
		p.fill(defaults, p.entries(n, "defaults"))
	}
	list := top["experiments"]
	if list == nil {
		list = root
	}
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		p.add(placeOf(list), `under experiments, begin each with "- name:"`, "the file needs a list of experiments")
		return nil
	}
	return p.experiments(list.Content, defaults)
}

// version is false for a file whose other faults would mean nothing.
func (p *parser) version(n, root *yaml.Node) bool {
	if n == nil {
		p.add(placeOf(root), "begin the file with version: 1", "the version is missing")
		return true
	}
	switch version, _ := strconv.Atoi(n.Value); {
	case version > formatVersion:
		p.add(placeOf(n), "upgrade parlift", "the file has version %d, and this parlift reads up to version %d", version, formatVersion)
		return false
	case version < 1:
		p.add(placeOf(n), "write version: 1", "%s is not a version", source.Quote(n.Value))
	}
	return true
}

func (p *parser) experiments(nodes []*yaml.Node, defaults *experiment) (list []*experiment) {
	named := map[string]place{}
	for _, n := range nodes {
		entries := p.entries(n, "an experiment")
		if n.Kind != yaml.MappingNode {
			continue
		}
		e := &experiment{at: placeOf(n), settings: maps.Clone(defaults.settings), labels: slices.Clone(defaults.labels), garbled: defaults.garbled}
		if i := slices.IndexFunc(entries, func(e entry) bool { return e.name == "name" }); i < 0 {
			p.add(e.at, "add name:", "the experiment has no name")
		} else {
			e.name, _ = p.scalar(entries[i].value, "the name")
			if first, twice := named[e.name]; twice && e.name != "" {
				p.add(e.at, "", "there is another experiment named %s on line %d", source.Quote(e.name), first.line)
			}
			named[e.name], entries = e.at, slices.Delete(entries, i, i+1)
		}
		p.fill(e, entries)
		list = append(list, e)
	}
	return list
}

func (p *parser) fill(e *experiment, entries []entry) {
	known := []string{keyLabels}
	for _, k := range keys {
		known = append(known, k.name)
	}
	for _, entry := range entries {
		if k := keyNamed(entry.name); k != nil {
			e.settings[k.name] = &setting{at: entry.at, values: p.values(k, entry.value)}
		} else if entry.name == keyLabels {
			p.labels(e, entry.value)
		} else {
			p.unknown(entry, known)
			e.garbled = true
		}
	}
}

func (p *parser) labels(e *experiment, n *yaml.Node) {
	for _, label := range p.entries(n, keyLabels) {
		value, _ := p.scalar(label.value, "a label")
		switch i := slices.IndexFunc(e.labels, func(other Pair) bool { return other.Key == label.name }); {
		case slices.Contains(p.reserved, label.name):
			p.add(label.at, "give the label another name", "the table has a column %s of its own", source.Quote(label.name))
		case i >= 0:
			e.labels[i].Value = value
		case len(e.labels) == maxLabels:
			p.add(label.at, "", "an experiment has at most %d labels", maxLabels)
			return
		default:
			e.labels = append(e.labels, Pair{label.name, value})
		}
	}
}

func (p *parser) values(k *key, n *yaml.Node) (list []value) {
	if k.name == keyTimeout && n.Kind == yaml.SequenceNode {
		p.add(placeOf(n), "the plot of progress shows what a shorter one would give", "an experiment has one timeout")
		return nil
	}
	if (k.name == keyRegion || k.name == keyConstants || k.name == keyLog) && p.splitAtComma(n, k.name) {
		return nil
	}
	for _, item := range p.choices(n, k.name) {
		if k.name == keyConstants && item.Kind == yaml.MappingNode {
			list = append(list, p.constants(item)...)
		} else if v, ok := p.value(k, item); ok {
			list = append(list, v)
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(list, func(v value) bool {
		twice := seen[v.text]
		if seen[v.text] = true; twice {
			p.add(v.at, "", "%s is listed twice", source.Quote(v.text))
		}
		return twice
	})
}

func (p *parser) choices(n *yaml.Node, what string) []*yaml.Node {
	if len(items(n)) == 0 {
		p.add(placeOf(n), "", "the list for %s is empty, which leaves no run", what)
	}
	return items(n)
}

// splitAtComma refuses [p=0:1,q=1:2], which looks like one value and is two.
func (p *parser) splitAtComma(n *yaml.Node, what string) bool {
	list := items(n)
	for i, item := range list[:max(len(list), 1)-1] {
		next := list[i+1]
		if item.Kind == yaml.ScalarNode && item.Style == 0 && next.Line == item.Line && next.Column == item.Column+utf8.RuneCountInString(item.Value)+1 {
			p.add(placeOf(item), "put each value in single quotes", "YAML splits this list for %s at every comma", what)
			return true
		}
	}
	return false
}

func (p *parser) value(k *key, n *yaml.Node) (value, bool) {
	written, ok := p.scalar(n, "the value of "+k.name)
	if !ok {
		return value{}, false
	}
	v := value{text.Plain(written), placeOf(n)}
	if n.Style == 0 && strings.IndexAny(v.text, `"'`) == 0 {
		p.add(v.at, "use straight quotes", "YAML does not take typographic quotes around a value")
		return v, false
	}
	if k.name == keyModel || k.name == keyPropertyFile {
		v.text = written
	}
	err := k.try(v.text)
	if bad, ok := errors.AsType[*query.Error](err); ok {
		p.addError(v.at, bad)
	} else if err != nil {
		p.add(v.at, "", "%v", err)
	}
	return v, err == nil
}
