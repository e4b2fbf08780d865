package load

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

func request(model string) Request {
	return Request{Files: query.Files{Model: query.File{Name: "m", Data: []byte(model)}}}
}

func (r Request) setting(constants string) Request { r.Constants = constants; return r }
func (r Request) over(names ...string) Request     { r.Parameters = names; return r }
func (r Request) asking(property string) Request   { r.Property = property; return r }

func (r Request) withProperties(text string) Request {
	r.Files.Properties = query.File{Name: "props", Data: []byte(text)}
	return r
}

func mustLoad(t testing.TB, r Request) *Loaded {
	t.Helper()
	loaded, err := Load(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	checkInvariants(t, loaded.Model)
	return loaded
}

// checkInvariants holds a model to what pma.Model promises.
func checkInvariants(t testing.TB, m *pma.Model) {
	t.Helper()
	for _, w := range m.Weights {
		if w.Factor == 0 || w.Factor-w.Factor != 0 || w.IsConstant() && w.Factor < 0 || int(w.Node) >= len(m.Functions.Nodes) {
			t.Fatalf("the weight %v", w)
		}
	}
	for s := range int32(m.States()) {
		first, end := m.Choices(s)
		if m.Discrete() && !m.Instant[s] || m.Type == "dtmc" && end != first+1 || m.Instant[s] && first == end || !m.Instant[s] && end > first+1 {
			t.Fatalf("state %d has %d choices", s, end-first)
		}
		for c := first; c < end; c++ {
			last := int32(-1)
			for _, a := range m.ArcsOf(c) {
				if a.Target <= last || int(a.Target) >= m.States() || int(a.Weight) >= len(m.Weights) {
					t.Fatalf("state %d has the arcs %v", s, m.ArcsOf(c))
				}
				last = a.Target
			}
			if last < 0 {
				t.Fatalf("state %d has an empty choice", s)
			}
		}
	}
}

func stateName(m *pma.Model, s int32) string { return strings.Join(m.Names.Values(s), ",") }

// dump has a line for each choice: "state -> weight:target …" for rates, and
// "state [action] weight:target …" for probabilities. The initial state is
// first, and a state without a choice stands alone.
func dump(m *pma.Model) []string {
	var lines []string
	for s := range int32(m.States()) {
		first, end := m.Choices(s)
		if first == end {
			lines = append(lines, stateName(m, s))
		}
		for c := first; c < end; c++ {
			kind, arcs := "->", []string{}
			if m.Instant[s] {
				kind = "[" + m.Names.Action(s, c) + "]"
			}
			for _, a := range m.ArcsOf(c) {
				arcs = append(arcs, fmt.Sprintf("%s:%s", m.Functions.Format(m.Weights[a.Weight], m.Parameters), stateName(m, a.Target)))
			}
			lines = append(lines, stateName(m, s)+" "+kind+" "+strings.Join(arcs, " "))
		}
	}
	return lines
}

func expectModel(t *testing.T, r Request, want ...string) *Loaded {
	t.Helper()
	loaded := mustLoad(t, r)
	if diff := cmp.Diff(want, dump(loaded.Model)); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	return loaded
}

// expectError requires a *query.Error with a place, whose text has all the parts.
func expectError(t *testing.T, r Request, parts ...string) {
	t.Helper()
	_, err := Load(t.Context(), r)
	if fault, ok := errors.AsType[*query.Error](err); !ok || fault.Place == "" {
		t.Errorf("got %v, want an error with %q", err, parts)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("got %.400q, want %q in it", err, part)
		}
	}
}

func expectWarnings(t *testing.T, l *Loaded, parts ...string) {
	t.Helper()
	if !slices.EqualFunc(l.Warnings, parts, strings.Contains) {
		t.Errorf("got the warnings %q, want %q", l.Warnings, parts)
	}
}

// members lists the states of a set by their values.
func members(m *pma.Model, set []bool) string {
	var names []string
	for s, in := range set {
		if in {
			names = append(names, stateName(m, int32(s)))
		}
	}
	return strings.Join(names, " ")
}
