package jani

import (
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/model/load/source"
)

type kind uint8

const (
	null kind = iota
	boolean
	number
	str
	array
	object
)

func (k kind) String() string {
	return [...]string{"null", "a Boolean", "a number", "a string", "an array", "an object"}[k]
}

// value is a JSON value. Its accessors raise a fault if it is of another kind,
// and take a nil value as an optional one that is absent.
type value struct {
	kind kind
	pos  source.Pos
	// key is the value's name in its object.
	key   string
	text  string
	items []value
}

func (v *value) must(k kind) *value {
	if v.kind != k {
		v.pos.Fail("expected %v, but found %v", k, v.kind)
	}
	return v
}

// find is a member of an object, or nil.
func (v *value) find(key string) *value {
	for i := range v.must(object).items {
		if item := &v.items[i]; item.key == key && item.kind != null {
			return item
		}
	}
	return nil
}

func (v *value) get(key string) *value {
	member := v.find(key)
	if member == nil {
		v.pos.Fail("%q is missing", key)
	}
	return member
}

func (v *value) string() string {
	if v == nil {
		return ""
	}
	return v.must(str).text
}

func (v *value) name() string {
	if v.string() == "" {
		v.pos.Fail("a name cannot be empty")
	}
	return v.text
}

func (v *value) bool() bool { return v != nil && v.must(boolean).text == "true" }

// number writes 3.0 as 3, since JSON tools do not keep the two apart. A large
// number stays real, so that it causes no integer overflow.
func (v *value) number() string {
	const fewDigits = 7
	if whole, ok := strings.CutSuffix(v.must(number).text, ".0"); ok && len(whole) <= fewDigits {
		return whole
	}
	return v.text
}

func (v *value) int() int64 {
	if v == nil {
		return 0
	}
	i, err := strconv.ParseInt(v.number(), 10, 32)
	if err != nil {
		v.pos.Fail("expected a small integer, but found %s", source.Quote(v.text))
	}
	return i
}

// each converts the elements of an array.
func each[T any](v *value, convert func(*value) T) []T {
	if v == nil {
		return nil
	}
	converted := make([]T, len(v.must(array).items))
	for i := range v.items {
		converted[i] = convert(&v.items[i])
	}
	return converted
}

// pathTo is the JSON path of the value that starts at an offset.
func (v *value) pathTo(offset int) string {
	steps := []string{"$"}
	for v.pos.Offset < offset && len(v.items) > 0 {
		i := max(sort.Search(len(v.items), func(i int) bool { return v.items[i].pos.Offset > offset })-1, 0)
		if v.kind == array {
			steps = append(steps, "["+strconv.Itoa(i)+"]")
		} else {
			steps = append(steps, "."+v.items[i].key)
		}
		v = &v.items[i]
	}
	const readable = 24
	if len(steps) > readable {
		steps = slices.Replace(steps, readable/2, len(steps)-readable/2, "…")
	}
	return strings.Join(steps, "")
}
