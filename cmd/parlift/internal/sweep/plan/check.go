package plan

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// input is a file that has been read once, for all the runs that name it.
type input struct {
	query.File
	hash string
	err  error
}

// inputs is a model with its property file, and what parsing the two gave.
type inputs struct {
	outline *load.Outline
	err     error
}

// binding is all that decides whether a run's model compiles.
type binding struct{ model, properties, constants, parameters, property, requirement string }

// checker holds runs against their files.
type checker struct {
	*faults
	folder string
	files  map[string]*input
	parsed map[[2]string]inputs
	bound  map[binding][]*query.Error
}

func newChecker(path string, found *faults) *checker {
	return &checker{found, filepath.Dir(path), map[string]*input{"": {}}, map[[2]string]inputs{}, map[binding][]*query.Error{}}
}

// check also gives each run its files and its ID.
func (c *checker) check(ctx context.Context, experiments []*experiment, runs []draft) {
	for _, e := range experiments {
		c.checkFiles(ctx, e)
	}
	first := map[string]draft{}
	for _, r := range runs {
		model, properties := c.read(r.Files.Model.Name), c.read(r.Files.Properties.Name)
		if ctx.Err() != nil || model.err != nil || properties.err != nil || !c.readPriors(r) {
			continue
		}
		r.Files, r.ID = query.Files{Model: model.File, Properties: properties.File}, identify(r.Question, model.hash, properties.hash)
		c.checkRun(r)
		if twin, ok := first[r.ID]; !ok {
			first[r.ID] = r
		} else if twin.TimeLimit != r.TimeLimit {
			c.add(r.placeOf(keyTimeout), "give both the same", "the experiment %s asks the same question with another timeout", source.Quote(twin.Experiment))
		}
	}
}

// readPriors puts the rows of a table into a run's question, and reports whether it could.
func (c *checker) readPriors(r draft) bool {
	if r.Question.Prior == "" || !prior.IsPath(r.Question.Prior) {
		return true
	}
	table := c.read(r.Question.Prior)
	bad, _ := errors.AsType[*query.Error](table.err)
	list, fault := prior.ReadTable(text.File(table.File))
	if bad = cmp.Or(bad, (*query.Error)(fault)); bad != nil {
		c.addError(r.placeOf(keyPrior), bad)
		return false
	}
	r.Question.Prior = prior.Format(list)
	return true
}

// checkFiles finds the faults of files also where an experiment has no runs.
func (c *checker) checkFiles(ctx context.Context, e *experiment) {
	for _, name := range []string{keyModel, keyPropertyFile} {
		for _, v := range cmp.Or(e.settings[name], &setting{}).values {
			if ctx.Err() != nil {
				return
			}
			err := c.read(v.text).err
			if err == nil && name == keyModel {
				err = c.parse(query.Files{Model: c.read(v.text).File}).err
			}
			if bad, ok := errors.AsType[*query.Error](err); ok {
				c.addError(v.at, bad)
			}
		}
	}
}

func (c *checker) read(name string) *input {
	if c.files[name] == nil {
		path := filepath.FromSlash(name)
		if !filepath.IsAbs(path) {
			path = filepath.Join(c.folder, path)
		}
		file, err := query.ReadFile(path)
		file.Name = name
		c.files[name] = &input{file, file.Hash(), err}
	}
	return c.files[name]
}

func (c *checker) parse(files query.Files) inputs {
	names := [2]string{files.Model.Name, files.Properties.Name}
	in, ok := c.parsed[names]
	if !ok {
		in.outline, in.err = load.Inspect(files)
		c.parsed[names] = in
	}
	return in
}

var asksForValue = regexp.MustCompile(`^\s*[A-Z]+\s*(\{[^}]*\})?\s*(min|max)?\s*=\s*\?\s*\[([^\[\]]|\[[^\[\]]*\])*\]\s*$`)

func (c *checker) checkRun(r draft) {
	if c.parse(query.Files{Model: r.Files.Model}).err != nil {
		return
	}
	in := c.parse(r.Files)
	if bad, ok := errors.AsType[*query.Error](in.err); ok {
		c.addError(r.placeOf(keyPropertyFile), bad)
		return
	}
	for _, bad := range c.bind(r.Run) {
		key := cmp.Or(keyOfFlag(bad.Place), keyModel)
		if name := r.Files.Properties.Name; name != "" && strings.HasPrefix(bad.Place, name+":") {
			key = keyProperty
		}
		c.addError(r.placeOf(key), bad)
	}
	formula := r.Question.Property
	for _, named := range in.outline.Properties {
		if named.Name == strings.Trim(r.Question.Property, `"`) {
			formula = named.Formula
		}
	}
	if kind := r.Question.Kind; (kind == query.Synth && !alongOneAxis(r.Run) || kind == query.Verify) && asksForValue.MatchString(formula) {
		c.add(r.placeOf(keyProperty), "write a bound such as P<=0.1 in place of =?, or set kind: check or optimize",
			"%s needs a threshold, and %s asks for a value", kind, formula)
	}
}

func (c *checker) bind(r *Run) []*query.Error {
	q, _, err := load.Spread(r.Files, r.Question)
	area, _ := region.Parse(q.Region) // It is valid, or else empty.
	if err == nil && q.Vary+q.Prior != "" {
		area, err = region.Of(q)
	}
	if bad, ok := errors.AsType[*query.Error](err); ok {
		return []*query.Error{bad}
	}
	request := load.Request{Files: r.Files, Constants: q.Constants, Parameters: area.Parameters, Property: r.Question.Property, Requirement: r.Question.SubjectTo}
	b := binding{r.Files.Model.Name, r.Files.Properties.Name, request.Constants, strings.Join(area.Parameters, ","), request.Property, request.Requirement}
	found, ok := c.bound[b]
	if ok {
		return found
	}
	if bad := compile(request); bad != nil {
		found = append(found, bad)
		// The loader stops at its first fault, and reads the property last.
		if key := keyOfFlag(bad.Place); key == keyConstants || key == keyRegion {
			bad = compile(load.Request{Files: r.Files, Property: request.Property})
			if bad != nil && keyOfFlag(bad.Place) == keyProperty && !strings.Contains(bad.Hint, "--const") {
				found = append(found, bad)
			}
		}
	}
	c.bound[b] = found
	return found
}

// compile finds the first fault that needs no states.
func compile(request load.Request) *query.Error {
	bad, _ := errors.AsType[*query.Error](load.Check(request))
	return bad
}

// alongOneAxis is also true of a region with a fault, which is reported in its own place.
func alongOneAxis(r *Run) bool {
	q, _, err := load.Spread(r.Files, r.Question)
	var h result.Header
	if err == nil {
		h.Region, err = region.Parse(q.Region)
	}
	return err != nil || h.Axis() >= 0
}
