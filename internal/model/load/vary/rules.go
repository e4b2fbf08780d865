// Package vary gives ranges to many constants at once, as --vary asks.
package vary

import (
	"fmt"
	"math"
	"math/big"
	"path"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/query"
)

const (
	maxRules   = 1024
	maxPattern = 200
	syntaxHint = "write name=20% for that much either way, or name=x3 for a factor; a * in the name stands for any characters"
)

// Rule is one item of --vary, such as disk*=20%.
type Rule struct {
	pattern string
	// amount is a part of the value, or a factor.
	amount *big.Rat
	factor bool
}

var (
	patternSyntax = text.Pattern(`^[\pL\pN_*?]+$`)
	amountSyntax  = text.Pattern(`^(?:±|\+-|\+/-)?\s*([xX×*]?)\s*((?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][-+]?\d{1,2})?)\s*([%xX×]?)$`)
)

func fault(hint, format string, args ...any) error {
	return &query.Error{Place: "--vary", Cause: fmt.Sprintf(format, args...), Hint: hint}
}

// Parse reads at most 1024 rules, with patterns of at most 200 bytes. Any failure is a *query.Error.
func Parse(written string) (rules []Rule, err error) {
	seen := map[string]bool{}
	for item := range strings.SplitSeq(text.Plain(written), ",") {
		name, amount, found := strings.Cut(item, "=")
		rule := Rule{pattern: strings.TrimSpace(name)}
		parts := amountSyntax().FindStringSubmatch(strings.TrimSpace(amount))
		switch {
		case len(rules) == maxRules:
			return nil, fault("use patterns such as disk*", "there are more than %d items", maxRules)
		case !found:
			return nil, fault(syntaxHint, `%s has no "="`, text.Quote(strings.TrimSpace(item)))
		case len(rule.pattern) > maxPattern || !patternSyntax().MatchString(rule.pattern):
			return nil, fault(syntaxHint, "%s is neither a name nor a pattern", text.Quote(rule.pattern))
		case parts == nil || (parts[1] == "") == (parts[3] == ""):
			return nil, fault(syntaxHint, "%s is neither a percentage nor a factor", text.Quote(strings.TrimSpace(amount)))
		case seen[rule.pattern]:
			return nil, fault("", "%s is given twice", rule.pattern)
		}
		seen[rule.pattern] = true
		rule.amount, _ = new(big.Rat).SetString(parts[2])
		one := big.NewRat(1, 1)
		if rule.factor = parts[3] != "%"; rule.factor && rule.amount.Cmp(one) <= 0 {
			return nil, fault("x3 goes from a third of the value to three times it", "the factor of %s is not above 1", rule.pattern)
		} else if !rule.factor && (rule.amount.Quo(rule.amount, big.NewRat(100, 1)).Sign() == 0 || rule.amount.Cmp(one) > 0) {
			return nil, fault("for a wider range write a factor, as in x3", "the percentage of %s is not above 0 and at most 100", rule.pattern)
		}
		rules = append(rules, rule)
	}
	return rules, nil
}

func (r Rule) named() bool { return !strings.ContainsAny(r.pattern, "*?") }

func (r Rule) matches(name string) bool {
	matches, _ := path.Match(r.pattern, name) // The syntax of a pattern has no room for a fault.
	return matches
}

// rank is higher for a rule that says more about a name.
func (r Rule) rank() int {
	if r.named() {
		return math.MaxInt
	}
	return len(strings.NewReplacer("*", "", "?", "").Replace(r.pattern))
}

// around is the range about a value, which is taken as the decimal that it prints as.
func (r Rule) around(value float64) (lo, hi float64) {
	x, _ := new(big.Rat).SetString(strconv.FormatFloat(value, 'g', -1, 64))
	var a, b big.Rat
	if r.factor {
		a.Quo(x, r.amount)
		b.Mul(x, r.amount)
	} else {
		change := new(big.Rat).Mul(x, r.amount)
		a.Sub(x, change)
		b.Add(x, change)
	}
	lo, _ = a.Float64()
	hi, _ = b.Float64()
	return min(lo, hi), max(lo, hi)
}
