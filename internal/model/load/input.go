package load

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load/drn"
	"github.com/parlift/parlift/internal/model/load/galileo"
	"github.com/parlift/parlift/internal/model/load/jani"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/prism"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
)

// The values of Outline.Format.
const (
	formatPRISM = "prism"
	formatJANI  = "jani"
	formatDRN   = "drn"
)

const unnamedProperties = "properties"

// input is the parsed files.
type input struct {
	format string
	net    *network.Network
	// explicit is set if the file lists its states. Then net has no automata.
	explicit *drn.Model
	// tree is set for a fault tree. Then net has no automata either.
	tree *galileo.Tree
	// files are the model and the property file.
	files []text.Text
	// garbled has the warnings on names whose code page was guessed.
	garbled []string
}

func read(files query.Files) (*input, error) {
	files.Model.Name, files.Properties.Name = cmp.Or(files.Model.Name, "model"), cmp.Or(files.Properties.Name, unnamedProperties)
	model, err := source.Read(files.Model)
	if err != nil {
		return nil, err
	}
	properties, err := source.Read(files.Properties)
	if err != nil {
		return nil, err
	}
	in := &input{files: []text.Text{model, properties}}
	return in, in.try(func() {
		in.parse(&source.File{Name: model.Name, Text: model.Content})
		in.doubtNames(model, in.modelNames)
		declared := prism.ParseProperties(&source.File{Name: properties.Name, Text: text.Plain(properties.Content)}, in.net.Discrete())
		in.doubtNames(properties, func() []string { return declaredNames(declared) })
		in.net.Include(declared)
		in.nameProperties()
	})
}

// parse tells the format by the first character that is not in a comment.
func (in *input) parse(file *source.File) {
	switch firstMark(file.Text) {
	case 0:
		file.At(-1).Fail("the file is empty")
	case '{', '[':
		in.format, in.net = formatJANI, jani.Parse(file)
	case '@':
		in.format, in.explicit = formatDRN, drn.Parse(file)
		in.net = in.explicit.Network
	case '<':
		refuseXML(file)
	default:
		file.Text = text.Plain(file.Text)
		if fault := source.Try(func() { in.format, in.net = formatPRISM, prism.ParseModel(file) }); fault != nil {
			if namedAsTree(file) || galileo.Resembles(file.Text) {
				in.parseTree(file)
				return
			}
			refuseModest(file)
			fault.Raise()
		}
	}
}

func firstMark(s string) byte {
	for line := range strings.Lines(s) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "//") {
			return line[0]
		}
	}
	return 0
}

// nameProperties names a property that has no name by its number, as PRISM does.
func (in *input) nameProperties() {
	named := map[string]source.Pos{}
	for i := range in.net.Properties {
		p := &in.net.Properties[i]
		if p.Name == "" {
			p.Name = strconv.Itoa(i + 1)
		}
		if first, twice := named[p.Name]; twice {
			p.Pos.FailHint("the other is at "+first.String(), "there are two properties named %s", source.Quote(p.Name))
		}
		named[p.Name] = p.Pos
	}
}

func flagText(flag, value string) *source.File {
	return &source.File{Name: flag, Text: text.Plain(value)}
}

// property finds a property by its name or number, or else parses it as a
// formula. It is nil if none is asked for.
func (in *input) property(flag, asked string) (p *network.Property, warnings []string) {
	file := flagText(flag, asked)
	name := strings.Trim(strings.TrimSpace(file.Text), `"`)
	if strings.TrimSpace(asked) == "" {
		return nil, nil
	}
	var known []string
	for _, p := range in.net.Properties {
		known = append(known, p.Name)
	}
	index := slices.IndexFunc(known, func(k string) bool { return k == name || k == asked })
	n, err := strconv.Atoi(name)
	if index < 0 && err == nil && n >= 1 && n <= len(known) {
		index = n - 1
	}
	if index >= 0 && err == nil {
		warnings = in.doubtsOnNumber(flag, n, index)
	}
	if index >= 0 {
		return &in.net.Properties[index], warnings
	}
	if strings.ContainsAny(name, `[]()<=>"+*&|!`) {
		return new(prism.ParseProperty(file, in.net.Discrete())), nil
	}
	hint := spell.Suggest(name, known)
	switch {
	case len(known) == 0 && in.files[1].Name != unnamedProperties:
		hint = in.files[1].Name + " has no property"
	case len(known) == 0:
		hint = `give a formula such as P<=0.1 [F<=10 "failed"], or a property file with --props`
	case hint == "":
		hint = "parlift info lists the properties"
	}
	file.At(-1).FailHint(hint, "unknown property %s", source.Quote(name))
	return nil, nil
}

// doubtsOnNumber warns if the user may have counted to another property than
// the one at this index.
func (in *input) doubtsOnNumber(flag string, n, index int) []string {
	all := in.net.Properties
	doubt := func(format string, args ...any) []string {
		return []string{fmt.Sprintf("%s %d is the property at %v, ", flag, n, all[index].Pos) + fmt.Sprintf(format, args...)}
	}
	switch fragment := slices.IndexFunc(all[:index], func(p network.Property) bool { return p.Fragment }); {
	case index != n-1:
		return doubt("which has that name but is number %d", index+1)
	case all[0].Pos.File != all[len(all)-1].Pos.File:
		return doubt("as those of the model are counted before those of --props")
	case fragment >= 0:
		return doubt("if %s at %v counts as one", source.Quote(all[fragment].Text), all[fragment].Pos)
	}
	return nil
}
