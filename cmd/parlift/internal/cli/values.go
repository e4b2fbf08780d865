package cli

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/parlift/parlift/internal/base/regiontext"
	"github.com/parlift/parlift/internal/base/text"
)

// once refuses a second value, which would silently replace the first.
type once struct {
	pflag.Value
	given bool
}

func (o *once) Set(value string) error {
	if o.given {
		return errors.New("it is given twice")
	}
	o.given = true
	return o.Value.Set(value)
}

// joined is a comma-separated list, to which a repeated flag adds.
type joined string

func (j *joined) String() string { return string(*j) }
func (j *joined) Type() string   { return "list" }

func (j *joined) Set(value string) error {
	if *j != "" && value != "" {
		*j += ","
	}
	*j += joined(value)
	return nil
}

// ranges is a region, to each of whose boxes a repeated flag adds.
type ranges string

func (r *ranges) String() string { return string(*r) }
func (r *ranges) Type() string   { return "list" }

func (r *ranges) Set(value string) error {
	if strings.TrimSpace(string(*r)) == "" || strings.TrimSpace(value) == "" {
		*r += ranges(value)
		return nil
	}
	var boxes []string
	for before := range strings.SplitSeq(strings.TrimRight(string(*r), "; "), ";") {
		for more := range strings.SplitSeq(strings.TrimRight(value, "; "), ";") {
			if boxes = append(boxes, before+","+more); len(boxes) > regiontext.MaxBoxes {
				return fmt.Errorf("the region has more than %d boxes", regiontext.MaxBoxes)
			}
		}
	}
	*r = ranges(strings.Join(boxes, ";"))
	return nil
}

// nameList is a joined list that is not empty, since a query.Question would take that for none.
type nameList struct{ *joined }

func (n nameList) Set(value string) error {
	if strings.TrimSpace(value) == "" {
		return errors.New("the list is empty; name parameters as in p,q, write all, or leave the flag out")
	}
	return n.joined.Set(value)
}

// number is a finite number. Unless zero is allowed it is positive, because a
// query.Question would take 0 for its default.
type number struct {
	value       *float64
	zeroAllowed bool
}

func (n number) String() string { return fmt.Sprint(*n.value) }
func (n number) Type() string   { return "number" }

func (n number) Set(value string) (err error) {
	if *n.value, err = parseNumber(value); err == nil && *n.value <= 0 && !n.zeroAllowed {
		return fmt.Errorf("%s is not above 0", value)
	}
	return err
}

func parseNumber(value string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text.Plain(value)), 64)
	switch {
	case err == nil && !math.IsNaN(x) && !math.IsInf(x, 0):
		return x, nil
	case strings.Count(value, ",") == 1:
		return 0, fmt.Errorf("%q has a comma; write a decimal point, and no separator of thousands", value)
	case strings.HasSuffix(value, "%"):
		return 0, fmt.Errorf("%q is not a number; write 99%% as 0.99", value)
	}
	return 0, fmt.Errorf("%q is not a number", value)
}

// count is a positive whole number, which may be written as 1e6.
type count int

func (c *count) String() string { return strconv.Itoa(int(*c)) }
func (c *count) Type() string   { return "count" }

func (c *count) Set(value string) error {
	x, err := parseNumber(value)
	if err == nil && (x < 1 || x > math.MaxInt32 || x != math.Trunc(x)) {
		return fmt.Errorf("%s is not a whole number from 1 to %d", value, math.MaxInt32)
	}
	*c = count(x)
	return err
}

// duration is a span of time, in seconds if it has no unit.
type duration time.Duration

func (d *duration) Type() string { return "duration" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(value string) error {
	span, err := time.ParseDuration(value)
	if err != nil {
		span, err = time.ParseDuration(value + "s")
	}
	if err != nil || span < 0 {
		return fmt.Errorf("%q is not a duration; write it as 90s, 1.5m or 2h", value)
	}
	*d = duration(span)
	return nil
}
