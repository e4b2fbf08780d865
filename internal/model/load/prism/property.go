package prism

import (
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// ParseProperty parses one property. What is wrong with it is in Unsupported.
func ParseProperty(file *source.File, discrete bool) network.Property {
	p := newPropertyParser(file, discrete)
	if p.stop > 0 && p.peek(p.stop-1) == ";" {
		p.stop--
	}
	return p.property()
}

func newPropertyParser(file *source.File, discrete bool) *parser {
	p := newParser(file, 0, len(file.Text))
	p.inProperty, p.discrete = true, discrete
	p.matchBrackets()
	return p
}

func (p *parser) property() network.Property {
	var prop network.Property
	if p.kind() == quoted && p.peek(1) == ":" {
		prop.Name = p.quotedName("a name")
		p.at++
	}
	prop.Pos, prop.Text = p.pos(), p.textBetween(p.at, p.stop)
	prop.Unsupported = source.Try(func() {
		if name := p.peek(0); (name == "F" || name == "G" || name == "X") && p.atTemporal() {
			p.unexpected("P, R or S", `a property looks like P<=0.1 [F<=10 "failed"]`)
		}
		prop.Formula = p.expression()
		p.expectEnd()
	})
	return prop
}

// textBetween is some tokens on one line, without comments.
func (p *parser) textBetween(first, end int) string {
	var b strings.Builder
	for i := first; i < end; i++ {
		if i > first && !p.adjacent(i) {
			b.WriteByte(' ')
		}
		b.WriteString(p.textOf(p.tokens[i]))
	}
	return b.String()
}

// adjacent is whether nothing stands between token i and the one before.
func (p *parser) adjacent(i int) bool { return p.tokens[i-1].end == p.tokens[i].start }

// special parses what only a property has and what starts like a name, if that is next.
func (p *parser) special() *expr.Expr {
	switch name := p.peek(0); {
	case p.inBound:
	case p.atCoalition():
		network.RefuseProperty(p.pos(), "properties of games")
	case name == "filter" && p.peek(1) == "(":
		return p.filter()
	case (name == "multi" || name == "multilex") && p.peek(1) == "(":
		network.RefuseProperty(p.pos(), network.MultiObjective)
	case name == "quantile" && p.peek(1) == "(":
		network.RefuseProperty(p.pos(), "quantiles")
	case name == "HOA" && p.peek(1) == ":" && p.peek(2) == "{", p.inPath && isTemporalChain(name) && p.startsStateFormula(1):
		network.RefuseProperty(p.pos(), network.LTL)
	case p.inPath && p.atTemporal():
		return p.temporal(nil)
	case p.atOperator():
		return p.operator()
	}
	return nil
}

func (p *parser) filter() *expr.Expr {
	pos := p.pos()
	p.at += 2
	name := p.take()
	if spelt, ok := map[string]string{"+": "sum", "&": "forall", "|": "exists"}[name]; ok {
		name = spelt
	}
	network.CheckFilter(pos, name)
	p.expect(",")
	operand, states := p.stateFormula(), expr.BoolLiteral(pos, true)
	if p.accept(",") {
		states = p.stateFormula()
	}
	p.expect(")")
	return expr.Named(expr.Filter, pos, name, operand, states)
}

// stateFormula is an expression that is no part of a path around it.
func (p *parser) stateFormula() *expr.Expr {
	inPath := p.inPath
	p.inPath = false
	e := p.expression()
	p.inPath = inPath
	return e
}

// oldFilter reads {states}, with {min} or {max} or both after it.
func (p *parser) oldFilter(bounded bool) (name string, states *expr.Expr) {
	p.expect("{")
	states = p.stateFormula()
	p.expect("}")
	name = "state"
	for p.peek(0) == "{" && (p.peek(1) == "min" || p.peek(1) == "max") {
		if p.at++; name == "state" || name == p.peek(0) {
			name = p.peek(0)
		} else {
			name = "range"
		}
		p.at++
		p.expect("}")
	}
	if bounded {
		name = "forall"
	}
	return name, states
}

// splitOperator takes a word such as Pmax apart. The letter is "" if the word is no operator.
func splitOperator(name string) (letter, optimum string) {
	for _, letter := range [...]string{"P", "R", "S", "T", "LRA"} {
		if rest, ok := strings.CutPrefix(name, letter); ok && (rest == "" || isOptimum(rest)) {
			return letter, rest
		}
	}
	return "", ""
}

func isOptimum(word string) bool {
	switch word {
	case "min", "max", "minmin", "minmax", "maxmin", "maxmax":
		return true
	}
	return false
}

// atOperator tells an operator from a variable of the same name by what follows it.
func (p *parser) atOperator() bool {
	name, after := p.peek(0), p.peek(1)
	if name == "A" || name == "E" {
		return after == "[" && (p.holdsPath(1) || p.operators == 0 && !p.adjacent(p.at+1))
	}
	letter, _ := splitOperator(name)
	_, binds := expr.Infix(after)
	switch {
	case letter == "":
		return false
	case after == "=":
		return p.peek(2) == "?" || p.depth == 1 && p.peek(3) == "["
	case after == "{":
		// In "P=? [F x=S {y=0}]" the braces are a filter.
		return p.operators == 0 || p.peek(p.past(1)) != "]" && p.peek(p.past(1)) != "{"
	case after == "[" || after == "(":
		next := p.past(1)
		return next == 4 && (p.peek(2) == "exp" || p.peek(2) == "var" || after == "(") && p.token(next).kind != end
	case binds != expr.BindsLess:
		return isOptimum(after) && p.peek(2) != "("
	}
	n := p.pastBound(2)
	// In "T<=queue[0]" the bracket is an index.
	return p.peek(n) == "[" && (p.token(n-1).kind != word || !p.adjacent(p.at+n) || p.holdsPath(n) || p.operators == 0)
}

// past looks over the token so far ahead, and over all up to its closing bracket if it opens one.
func (p *parser) past(ahead int) int {
	if i := p.at + ahead; i < p.stop && p.closer[i] > 0 {
		return int(p.closer[i]) + 1 - p.at
	}
	return ahead + 1
}

// pastBound looks over a sum.
func (p *parser) pastBound(n int) int {
	for {
		for p.peek(n) == "-" {
			n++
		}
		if p.token(n).kind == word && p.peek(n+1) == "(" {
			n++
		}
		n = p.past(n)
		// A comma or a percent sign in a threshold gets a message of its own.
		_, binds := expr.Infix(p.peek(n))
		if binds < expr.BindsAdd && (p.peek(n) != "," || p.token(n+1).kind != number) {
			return n
		}
		if n++; p.peek(n) == "[" {
			return n
		}
	}
}

// holdsPath reports whether the bracket so far ahead has something in it that no index has.
func (p *parser) holdsPath(ahead int) bool {
	first := ahead + 1
	for p.peek(first) == "(" {
		first++
	}
	if text := p.peek(first); text == "true" || text == "false" || strings.Trim(text, "FGX") == "" {
		return true
	}
	for n, end := ahead+1, p.past(ahead); n < end; n = p.past(n) {
		_, binds := expr.Infix(p.peek(n))
		switch text := p.peek(n); {
		case p.token(n).kind == quoted, text == "!", binds > 0 && binds < expr.BindsAdd:
			return true
		case len(text) == 1 && strings.ContainsAny(text, "FGXUWCS"), text == "LRA":
			return true
		}
	}
	return false
}

func (p *parser) operator() *expr.Expr {
	pos, first, outer := p.pos(), p.at, p.context
	if p.context = (context{operators: outer.operators + 1}); p.operators > network.MaxNesting {
		network.RefuseNesting(pos)
	}
	m, name := &expr.Measure{}, p.take()
	letter, optimum := splitOperator(name)
	if letter != "" {
		p.heading(m, letter, optimum)
	}
	p.expect("[")
	p.contents(m, letter)
	if letter == "" && !m.Quantify(pos, name == "A", p.discrete) {
		network.RefuseProperty(pos, network.Quantifiers)
	}
	var filter string
	var states *expr.Expr
	switch p.peek(0) {
	case "{":
		filter, states = p.oldFilter(m.Threshold != nil)
	case "||":
		p.pos().FailHint(`for "or", write |`, "conditional properties are not supported")
	}
	p.expect("]")
	p.context = outer
	e := m.Expr(pos, p.textBetween(first, p.at))
	if states != nil {
		return expr.Named(expr.Filter, pos, filter, e, states)
	}
	return e
}

// heading reads what stands between an operator's word and its bracket.
func (p *parser) heading(m *expr.Measure, letter, optimum string) {
	if p.peek(0) == "[" && p.peek(1) == "exp" {
		p.at += 2
		p.expect("]")
	} else if p.peek(0) == "[" || p.peek(0) == "(" {
		network.RefuseProperty(p.pos(), "operators with "+source.Quote(p.peek(1)))
	}
	if letter == "R" && p.accept("{") {
		m.Structure = p.bound()
		if p.expect("}"); p.peek(0) == "/" {
			network.RefuseProperty(p.pos(), "ratios of rewards")
		}
	}
	for isOptimum(p.peek(0)) {
		optimum += p.take()
	}
	if m.Optimum = query.Extremum(optimum); len(optimum) > len("min") {
		network.RefuseProperty(p.pos(), "properties of interval models")
	}
	switch _, binds := expr.Infix(p.peek(0)); {
	case binds == expr.BindsLess:
		m.Comparison = result.Comparison(p.take())
		m.Threshold = p.bound()
	case p.peek(0) == "=" && p.peek(1) == "?":
		p.at += 2
	default:
		p.unexpected("=? or a bound such as <=0.1", "")
	}
}

func (p *parser) contents(m *expr.Measure, letter string) {
	switch letter {
	case "S", "LRA":
		m.Kind, m.Goal = pma.Share, p.expression()
	case "T":
		m.Amount, m.Earning = expr.IntLiteral(p.pos(), 1), expr.OverTime
		p.reach(m)
	case "R":
		p.rewardContents(m)
	default:
		p.path(m)
	}
}

func (p *parser) rewardContents(m *expr.Measure) {
	pos := p.pos()
	switch name := p.peek(0); {
	case name == "Cdiscount":
	case (name == "S" || name == "LRA" || name == "MP") && !p.atOperator():
		p.at++
		m.Kind = pma.Average
	case name == "I":
		p.at++
		p.expect("=")
		m.Kind, m.To = pma.Instantaneous, p.bound()
	case name == "C":
		p.at++
		p.timeBounds(m)
		if m.Kind = pma.Cumulative; m.From != nil {
			pos.FailHint("subtract one C<=t from another", "a cumulative reward with a lower time bound is not supported")
		} else if m.To == nil {
			m.Kind = pma.Total
		}
	default:
		p.reach(m)
	}
	if strings.HasSuffix(p.peek(0), "discount") {
		network.RefuseProperty(p.pos(), "discounted rewards")
	}
}

// reach reads the path up to which a reward is earned.
func (p *parser) reach(m *expr.Measure) {
	pos := p.pos()
	if p.path(m); m.Kind != pma.Until || m.Complement || m.From != nil || m.To != nil || m.Safe != nil && m.Safe.String() != "true" {
		pos.FailHint("a reward is asked for with F goal, C<=t, C, I=t or S", "rewards along time-bounded or LTL paths are not supported")
	}
	m.Kind, m.Safe = pma.Reach, nil
}

func (p *parser) bound() *expr.Expr {
	if p.peek(1) == "%" && p.peek(2) == "[" {
		p.pos().FailHint("write 5% as 0.05", "a threshold is a probability, not a percentage")
	}
	inBound := p.inBound
	p.inBound = true
	e := p.operand(expr.BindsAdd)
	p.inBound = inBound
	return e
}
