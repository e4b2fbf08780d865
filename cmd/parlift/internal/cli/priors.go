package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/query"
)

// priorSources are the values of --prior: lists, and the paths of tables.
type priorSources []string

func (p *priorSources) String() string { return strings.Join(*p, ",") }
func (p *priorSources) Type() string   { return "list" }

func (p *priorSources) Set(value string) error {
	if strings.TrimSpace(value) == "" {
		return errors.New("the list is empty; write p=lognormal(1e-5,3), name a CSV file, or leave the flag out")
	}
	*p = append(*p, value)
	return nil
}

func (p *priorSources) paths() []string {
	return slices.DeleteFunc(slices.Clone(*p), func(source string) bool { return !prior.IsPath(source) })
}

// readPriors puts the rows of tables into the question, so that it stands alone.
func (j *job) readPriors() error {
	var all []prior.Named
	for _, source := range j.priors {
		list, fault := prior.Parse(source)
		if prior.IsPath(source) {
			file, err := query.ReadFile(source)
			if bad, ok := errors.AsType[*query.Error](err); ok {
				bad.Hint = "--prior takes a CSV file, or a list such as p=lognormal(1e-5,3)"
				return bad
			}
			list, fault = prior.ReadTable(text.File(file))
		}
		if all = append(all, list...); fault != nil {
			return (*query.Error)(fault)
		}
	}
	if all != nil {
		j.question.Prior = prior.Format(all)
	}
	return nil
}
