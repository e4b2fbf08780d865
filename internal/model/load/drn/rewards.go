package drn

import (
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/prism"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// rewardList passes over a list of rewards, which is read only if one is asked for.
// It gives the offset after the bracket.
func (p *parser) rewardList() (offset int32) {
	pos := p.pos()
	if !p.accept("[") {
		return absent
	}
	if list := p.through(pos, "]"); p.columns == 0 {
		for rest, more := list, list != ""; more && p.columns < maxRewards; p.columns++ {
			_, rest, more = cutItem(rest)
		}
	}
	return int32(pos.Offset + 1)
}

const maxRewards = 10_000

// cutItem cuts at the first comma outside parentheses.
func cutItem(list string) (item, rest string, more bool) {
	open := 0
	for i := range len(list) {
		switch list[i] {
		case '(':
			open++
		case ')':
			open--
		case ',':
			if open <= 0 {
				return list[:i], list[i+1:], true
			}
		}
	}
	return list, "", false
}

// rewardNames keeps the line with its blanks, since Storm writes one after each name, also an empty one.
func (p *parser) rewardNames() {
	start := strings.LastIndexByte(p.file.Text[:p.at], '\n') + 1
	if p.file.Text[start] == '@' {
		start = p.at
	}
	p.names, p.namesAt = strings.TrimSuffix(p.file.Text[start:min(p.next-1, len(p.file.Text))], " "), p.pos()
	p.pos().CheckLength(len(p.names))
}

func (p *parser) declareRewards() {
	names := strings.Split(p.names, " ")
	if len(names) != p.columns {
		names = strings.Fields(p.names)
	}
	if len(names) > maxRewards {
		p.namesAt.Fail("there are more than the limit of %d rewards", maxRewards)
	}
	for len(names) < p.columns {
		names = append(names, "rew"+strconv.Itoa(len(names)))
	}
	for _, name := range names {
		r := network.Rewards{Pos: p.namesAt, Name: strings.TrimSpace(name)}
		if p.names == "" {
			r.Pos = p.Network.Pos
		}
		p.Network.Rewards = append(p.Network.Rewards, r)
	}
}

// earner has one reward of each listed state and choice, as indices into amounts. A nil list is all 0.
type earner struct {
	amounts       []func(expr.State) pma.Term
	state, choice []int32
	// always is the reward of every timed state, if the property spells it out.
	always func(expr.State) pma.Term
}

func (m *Model) newEarner(b *bind.Binder, r *bind.Reward) earner {
	if r.State != nil {
		return earner{always: b.Compiler().TermFunc(r.State)}
	}
	e, known := earner{amounts: []func(expr.State) pma.Term{nil}}, map[string]int32{"0": 0, "": 0}
	read := func(offset int32) int32 {
		if offset == absent {
			return 0
		}
		list, _, _ := strings.Cut(m.file.Text[offset:], "]")
		end := int(offset) + len(list)
		for range r.Structure {
			_, list, _ = cutItem(list)
		}
		item, _, _ := cutItem(list)
		text, start := strings.TrimSpace(item), end-len(list)
		index, ok := known[text]
		if !ok {
			index, known[text] = int32(len(e.amounts)), int32(len(e.amounts))
			e.amounts = append(e.amounts, b.Compiler().TermFunc(b.Amount(m.amount(text, start, start+len(item)))))
		}
		return index
	}
	for _, s := range m.states[:len(m.states)-1] {
		e.state = append(e.state, read(s.rewards))
	}
	for i := 0; r.Earning != expr.OverTime && i < len(m.choices)-1; i++ {
		e.choice = append(e.choice, read(m.rewardsOf(m.choices[i])))
	}
	return e
}

// amount is the expression with this text, between two offsets.
func (m *Model) amount(text string, from, to int) *expr.Expr {
	if !strings.HasPrefix(text, "$") {
		e := prism.ParseAlgebraic(m.file, from, to)
		e.Walk(func(part *expr.Expr) {
			if part.Op == expr.Name && part.Name == stateVariable {
				part.Pos.Fail("a reward must be constant, but this depends on a variable")
			}
		})
		return e
	}
	if m.placeholders[text] == nil {
		m.file.At(from).Fail("unknown placeholder %s", source.Quote(text))
	}
	return m.placeholders[text]
}

// rewardsOf finds the list that follows the name of a choice.
func (m *Model) rewardsOf(c choice) int32 {
	rest := strings.TrimLeft(m.file.Text[c.nameEnd:], " \t")
	if !strings.HasPrefix(rest, "[") {
		return absent
	}
	return int32(len(m.file.Text) - len(rest) + 1)
}

func (e *earner) amount(list []int32, i int32) pma.Term {
	if list == nil || list[i] == 0 {
		return pma.Term{}
	}
	return e.amounts[list[i]](nil)
}

func (s *States) describeCurrent() string {
	return "(" + stateVariable + "=" + strconv.Itoa(int(s.current)) + ")"
}

// eachLedger visits the earners with their ledgers.
func (s *States) eachLedger(fill func(*earner, *assemble.Ledger)) {
	for i, ledger := range s.builder.Ledgers() {
		ledger.Try(func() { fill(&s.earners[i], ledger) }, s.describeCurrent)
	}
}

func (s *States) earnInState(takesTime bool) {
	s.eachLedger(func(e *earner, ledger *assemble.Ledger) {
		switch {
		case !takesTime:
			ledger.State(pma.Term{})
		case e.always != nil:
			ledger.State(e.always(nil))
		default:
			ledger.State(e.amount(e.state, s.current))
		}
	})
}

// earnOnChoice takes the weights from terms.
func (s *States) earnOnChoice(c int32, instant bool) {
	s.eachLedger(func(e *earner, ledger *assemble.Ledger) {
		amount := e.amount(e.choice, c)
		if !instant && amount.Factor != 0 {
			var rate pma.Term
			for _, t := range s.terms {
				rate = s.functions.Add(rate, t)
			}
			amount = s.functions.Mul(amount, rate)
		}
		ledger.Choice(amount)
	})
}
