package prior

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/base/text"
)

// The limits of a list or a table.
const (
	maxPriors = 1024
	maxBytes  = 1 << 20
)

const listHint = "write p=lognormal(1e-5,3),q=uniform(1,2)"

// Named is the prior of a parameter.
type Named struct {
	Name string
	Law
}

var (
	nameSyntax = text.Pattern(`^[\pL_][\pL\pN_]*$`)
	itemSyntax = text.Pattern(`^([^=~(),]*)[=~]([^()=]*\([^()]*\))\s*(,|$)`)
	listStart  = text.Pattern(`^[\pL\pN_]+ *[=~][\pL -]+\(`)
	lawSyntax  = text.Pattern(`^([^()]*)\(([^()]*)\)$`)
	// numberSyntax has no room for what ParseFloat alone would take, such as "inf" and "0x1p2".
	numberSyntax = text.Pattern(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// IsPath tells the name of a table's file from a list, or from the text of a table.
func IsPath(written string) bool {
	lower := strings.ToLower(written)
	return !strings.Contains(written, "\n") && (!strings.ContainsAny(written, "=(") || slices.ContainsFunc([]string{".csv", ".tsv", ".txt"},
		func(suffix string) bool { return strings.HasSuffix(lower, suffix) }))
}

// Parse reads a list, as in "p=lognormal(1e-5,3),q=uniform(1,2)", or the text of a table.
func Parse(written string) ([]Named, *text.Fault) {
	const flag = "--prior"
	rest := strings.TrimSpace(text.Plain(written))
	if len(rest) > maxBytes {
		return nil, &text.Fault{Place: flag, Cause: "the priors are longer than the limit of 1 MiB"}
	} else if strings.Contains(rest, "\n") && !listStart().MatchString(rest) {
		return ReadTable(text.File{Name: flag, Data: []byte(written)})
	}
	rest = strings.Join(strings.Fields(lineBreak().ReplaceAllString(rest, "),")), " ")
	var list []Named
	for more := true; more; {
		parts := itemSyntax().FindStringSubmatch(rest)
		if parts == nil {
			return nil, &text.Fault{Place: flag, Cause: "expected a name and its distribution, found " + text.Quote(rest), Hint: listHint}
		}
		law, fault := parseLaw(parts[2], ",", parseNumber)
		if list, fault = appendNamed(list, strings.TrimSpace(parts[1]), law, fault); fault != nil {
			fault.Place = flag
			return nil, fault
		}
		rest, more = rest[len(parts[0]):], parts[3] != ""
	}
	return list, nil
}

var lineBreak = text.Pattern(`\)[ \t\r]*\n`)

// Format is the list that Parse reads back.
func Format(list []Named) string {
	items := make([]string, len(list))
	for i, p := range list {
		items[i] = p.Name + "=" + p.String()
	}
	return strings.Join(items, ",")
}

// appendNamed takes a law, or the fault that came of reading it.
func appendNamed(list []Named, name string, law Law, fault *text.Fault) ([]Named, *text.Fault) {
	switch {
	case !nameSyntax().MatchString(name):
		return nil, &text.Fault{Cause: text.Quote(name) + " is not the name of a constant"}
	case fault != nil:
		fault.Cause = name + ": " + fault.Cause
		return nil, fault
	case law.Flaw() != "":
		return nil, &text.Fault{Cause: fmt.Sprintf("%s: in %v, %s", name, law, law.Flaw()), Hint: usage(law.Family)}
	case slices.ContainsFunc(list, func(p Named) bool { return p.Name == name }):
		return nil, &text.Fault{Cause: name + " has two priors"}
	case len(list) == maxPriors:
		return nil, &text.Fault{Cause: fmt.Sprintf("there are more than %d priors", maxPriors)}
	}
	return append(list, Named{name, law}), nil
}

func usage(family string) string { return fmt.Sprintf("write %s(%s)", family, arguments[family]) }

func parseLaw(written, separator string, number func(string) (float64, *text.Fault)) (law Law, fault *text.Fault) {
	parts := lawSyntax().FindStringSubmatch(strings.TrimSpace(written))
	if parts == nil {
		return law, &text.Fault{Cause: text.Quote(written) + " is not a distribution", Hint: "write it as lognormal(1e-5,3)"}
	} else if law.Family, fault = parseFamily(parts[1]); fault != nil {
		return law, fault
	}
	numbers := strings.Split(parts[2], separator)
	if len(numbers) != 2 {
		return law, &text.Fault{Cause: law.Family + " takes two numbers, with decimal points", Hint: usage(law.Family)}
	}
	if law.A, fault = number(numbers[0]); fault == nil {
		law.B, fault = number(numbers[1])
	}
	return law, fault
}

// fold leaves the letters and digits of a word, in lower case.
func fold(word string) string { return notLetters().ReplaceAllString(strings.ToLower(word), "") }

var notLetters = text.Pattern(`[^\pL\pN]+`)

func parseFamily(written string) (string, *text.Fault) {
	family := fold(written)
	if family = cmp.Or(map[string]string{"gaussian": Normal, "truncatednormal": Normal}[family], family); arguments[family] != "" {
		return family, nil
	}
	hint := cmp.Or(spell.Suggest(family, families), "use one of "+strings.Join(families, ", "))
	return "", &text.Fault{Cause: "unknown distribution " + text.Quote(strings.TrimSpace(written)), Hint: hint}
}

// parseNumber reads a decimal, a percentage or a fraction.
func parseNumber(written string) (float64, *text.Fault) {
	written = strings.TrimSpace(written)
	over, under, fraction := strings.Cut(written, "/")
	if digits, percent := strings.CutSuffix(written, "%"); percent && !strings.ContainsAny(digits, "eE/") {
		over = strings.TrimSpace(digits) + "e-2"
	}
	if !fraction {
		under = "1"
	}
	over, under = strings.TrimSpace(over), strings.TrimSpace(under)
	a, errA := strconv.ParseFloat(over, 64)
	b, errB := strconv.ParseFloat(under, 64)
	if errA != nil || errB != nil || !numberSyntax().MatchString(over) || !numberSyntax().MatchString(under) || b == 0 || math.IsInf(a/b, 0) {
		return 0, &text.Fault{Cause: text.Quote(written) + " is not a number"}
	}
	return a/b + 0, nil
}
