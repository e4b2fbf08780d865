package load

import (
	"errors"
	"fmt"
	"strings"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// pinAll makes a parameter of each constant that could vary, pinned to its value.
func pinAll(files query.Files, q query.Question) (query.Question, []string, error) {
	all := q
	all.Vary = "*=1%"
	all, warnings, err := Spread(files, all)
	if bad, ok := errors.AsType[*query.Error](err); ok && bad.Place == "--vary" {
		return q, nil, &query.Error{Place: "rank", Cause: "for all real constants, " + bad.Cause, Hint: "name the parameters in --region, as in p=0.5,q=1:2"}
	} else if err != nil {
		return q, nil, err
	}
	area, err := region.Parse(all.Region)
	if err != nil {
		return q, nil, err
	}
	in, err := read(files)
	if err != nil {
		return q, nil, err
	}
	var pins []string
	err = in.try(func() {
		nominal := in.varied(Request{Constants: q.Constants, Property: q.Property}).Nominal
		for _, name := range area.Parameters {
			value, _ := nominal(name)
			pins = append(pins, fmt.Sprintf("%s=%v", name, value))
		}
	})
	for i, warning := range warnings {
		warnings[i] = "rank" + strings.TrimPrefix(warning, "--vary")
	}
	q.Region, q.Constants = strings.Join(pins, ","), all.Constants
	return q, warnings, err
}
