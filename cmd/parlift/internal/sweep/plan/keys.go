package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/load/vary"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// The keys that are more than a field of the question.
const (
	keyKind         = "kind"
	keyModel        = "model"
	keyPropertyFile = "property-file"
	keyConstants    = "constants"
	keyProperty     = "property"
	keyRegion       = "region"
	keyVary         = "vary"
	keyPrior        = "prior"
	keyLog          = "log"
	keyTimeout      = "timeout"
	keyLabels       = "labels"
)

// key is a setting of an experiment.
type key struct {
	name string
	// set puts a value into a run, or says why the value is none.
	set func(r *Run, value string) error
	// fits, if not nil, tells whether the key has a say in a run of which the
	// earlier keys are set. In words, that is only.
	fits func(q query.Question) bool
	only string
	// vital is set if a run cannot be checked without the key's value.
	vital bool
	// spelled is set if a value means little without the key's name.
	spelled bool
}

// keys are in the order of the matrix, in which the last one varies fastest.
var keys = []key{
	{name: keyKind, vital: true, set: choice(func(q *query.Question) *query.Kind { return &q.Kind })},
	{name: keyModel, vital: true, set: func(r *Run, v string) error { r.Files.Model.Name = v; return nil }},
	{name: keyPropertyFile, vital: true, set: func(r *Run, v string) error { r.Files.Properties.Name = v; return nil }},
	{name: keyConstants, vital: true, set: func(r *Run, v string) error { r.Question.Constants = v; return nil }},
	{name: keyProperty, vital: true, set: func(r *Run, v string) error { r.Question.Property = v; return nil }},
	{
		name: keyRegion, vital: true, set: setRegion,
		fits: ofKind(query.Synth, query.Verify, query.Optimize, query.Rank, query.Sample), only: "synth, verify, optimize, rank and sample; give check its values under constants",
	},
	{
		name: keyVary, vital: true, set: setVary,
		fits: ofKind(query.Synth, query.Verify, query.Optimize, query.Rank, query.Sample), only: "synth, verify, optimize, rank and sample",
	},
	{name: keyPrior, vital: true, set: setPrior, fits: ofKind(query.Synth, query.Sample), only: "synth and sample"},
	{
		name: keyLog, spelled: true, set: word(func(q *query.Question) *string { return &q.Log }),
		fits: ofKind(query.Synth, query.Verify, query.Optimize, query.Rank, query.Sample), only: "synth, verify, optimize, rank and sample",
	},
	{name: "relation", set: choice(func(q *query.Question) *query.Relation { return &q.Relation })},
	{
		name: "direction", vital: true, set: choice(func(q *query.Question) *query.Extremum { return &q.Direction }),
		fits: ofKind(query.Optimize), only: "optimize",
	},
	{
		name: "subject-to", vital: true, set: word(func(q *query.Question) *string { return &q.SubjectTo }),
		fits: ofKind(query.Optimize), only: "optimize",
	},
	{name: "engine", set: choice(func(q *query.Question) *query.Engine { return &q.Engine })},
	{
		name: "exp", spelled: true, set: choice(func(q *query.Question) *query.Exponential { return &q.Exp }),
		fits: func(q query.Question) bool { return q.Engine == query.Discretize }, only: "the engine discretize",
	},
	{
		name: "terms", spelled: true, set: whole(func(q *query.Question) *int { return &q.Terms }),
		fits: func(q query.Question) bool { return q.Engine == query.Discretize && q.Exp != query.ExpExtremal },
		only: "the engine discretize with exp: taylor",
	},
	{
		name: "order", set: choice(func(q *query.Question) *query.Order { return &q.Order }),
		fits: ofKind(query.Synth, query.Verify), only: "synth and verify",
	},
	{
		name: "coverage", spelled: true, set: positive(func(q *query.Question) *float64 { return &q.Coverage }),
		fits: ofKind(query.Synth), only: "synth",
	},
	{
		name: "precision", spelled: true, set: positive(func(q *query.Question) *float64 { return &q.Precision }),
		fits: hasDigits, only: "check, optimize, rank, and synth of a formula with =?",
	},
	{
		name: "relative", spelled: true, set: positive(func(q *query.Question) *float64 { return &q.Relative }),
		fits: hasDigits, only: "check, optimize, rank, and synth of a formula with =?",
	},
	{name: "samples", spelled: true, set: whole(func(q *query.Question) *int { return &q.Samples }), fits: ofKind(query.Sample), only: "sample"},
	{name: "seed", spelled: true, set: setSeed, fits: ofKind(query.Sample), only: "sample"},
	{name: "confidence", spelled: true, set: positive(func(q *query.Question) *float64 { return &q.Confidence }), fits: ofKind(query.Sample), only: "sample"},
	{name: "max-states", spelled: true, set: whole(func(q *query.Question) *int { return &q.MaxStates })},
	{
		name: "scheduler", spelled: true, set: setScheduler,
		fits: ofKind(query.Verify), only: "verify",
	},
	{name: keyTimeout, set: setTimeout},
}

// otherNames are flags and guesses that are too far from their key for a speller.
var otherNames = map[string]string{
	"prop": keyProperty, "properties": keyProperty, "props": keyPropertyFile, "const": keyConstants,
	"command": keyKind, "priors": keyPrior, "time-limit": keyTimeout,
}

func keyNamed(name string) *key {
	if i := slices.IndexFunc(keys, func(k key) bool { return k.name == name }); i >= 0 {
		return &keys[i]
	}
	return nil
}

// try tells whether a value is one that the key takes in any run.
func (k *key) try(value string) error {
	r := Run{Question: query.Question{Kind: query.Optimize, Region: "p=0:1", Direction: query.Min, Engine: query.Discretize}}
	if err := k.set(&r, value); err != nil {
		return err
	}
	if r.Question.Kind == query.Check {
		r.Question.Region = ""
	}
	if q := &r.Question; q.Prior != "" || q.Samples != 0 || q.Seed != 0 || q.Confidence != 0 {
		q.Kind = query.Sample
	}
	_, err := r.Question.Normalize()
	return err
}

func ofKind(kinds ...query.Kind) func(query.Question) bool {
	return func(q query.Question) bool { return slices.Contains(kinds, cmp.Or(q.Kind, query.Synth)) }
}

var (
	brackets = regexp.MustCompile(`\[([^\[\]]|\[[^\[\]]*\])*\]`)
	valued   = regexp.MustCompile(`^[^<>&|!]*=\s*\?[^<>&|!]*$`)
)

// hasDigits tells a curve by the text of its property, as no file has been read yet.
func hasDigits(q query.Question) bool {
	return ofKind(query.Check, query.Optimize, query.Rank, query.Sample)(q) || ofKind(query.Synth)(q) && valued.MatchString(brackets.ReplaceAllString(q.Property, ""))
}

func word[T ~string](field func(*query.Question) *T) func(*Run, string) error {
	return func(r *Run, value string) error {
		*field(&r.Question) = T(value)
		return nil
	}
}

// choice is a word from a fixed list, in capitals or not.
func choice[T ~string](field func(*query.Question) *T) func(*Run, string) error {
	return func(r *Run, value string) error { return word(field)(r, strings.ToLower(value)) }
}

func positive(field func(*query.Question) *float64) func(*Run, string) error {
	return func(r *Run, value string) (err error) {
		*field(&r.Question), err = parsePositive(value)
		return err
	}
}

func whole(field func(*query.Question) *int) func(*Run, string) error {
	return func(r *Run, value string) error {
		x, err := parsePositive(value)
		if err == nil && (x > math.MaxInt32 || x != math.Trunc(x)) {
			return fmt.Errorf("%s is not a whole number from 1 to %d", value, math.MaxInt32)
		}
		*field(&r.Question) = int(x)
		return err
	}
}

func parsePositive(value string) (float64, error) {
	x, err := strconv.ParseFloat(value, 64)
	if err != nil || !(x > 0) || math.IsInf(x, 0) {
		return 0, notA("number above 0", value, "")
	}
	return x, nil
}

func notA(what, value, hint string) error {
	switch {
	case strings.Contains(value, ","):
		hint = "write a decimal point in place of a decimal comma, and a list as [1, 2]"
	case strings.HasSuffix(value, "%"):
		hint = "write 99% as 0.99"
	}
	return &query.Error{Cause: source.Quote(value) + " is not a " + what, Hint: hint}
}

func setRegion(r *Run, value string) error {
	r.Question.Region = value
	_, err := region.Parse(value)
	return err
}

func setVary(r *Run, value string) error {
	r.Question.Vary = value
	_, err := vary.Parse(value)
	return err
}

func setPrior(r *Run, value string) error {
	if r.Question.Prior = value; prior.IsPath(value) {
		return nil
	}
	if _, fault := prior.Parse(value); fault != nil {
		return (*query.Error)(fault)
	}
	return nil
}

func setSeed(r *Run, value string) (err error) {
	if r.Question.Seed, err = strconv.ParseUint(value, 10, 64); err != nil {
		return notA("whole number", value, "")
	}
	return nil
}

func setScheduler(r *Run, value string) (err error) {
	if r.Question.Scheduler, err = strconv.ParseBool(value); err != nil {
		return errors.New(source.Quote(value) + " is neither true nor false")
	}
	return nil
}

func setTimeout(r *Run, value string) (err error) {
	if r.TimeLimit, err = time.ParseDuration(value); err != nil {
		r.TimeLimit, err = time.ParseDuration(value + "s")
	}
	if err != nil || r.TimeLimit < 0 {
		return notA("duration", value, "write it as 90s, 1.5m or 2h, or as 0 for no limit")
	}
	return nil
}
