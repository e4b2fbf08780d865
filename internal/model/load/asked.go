package load

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// asked is a property on its way to a formula.
type asked struct {
	*network.Property
	// A fault in a property that is isolated refuses only that.
	isolated bool
	// required marks the request's Requirement.
	required bool
	question *bind.Question
	refusal  *source.Fault
}

// try runs a step for the property, unless it is refused.
func (a *asked) try(step func()) {
	switch {
	case !a.isolated:
		step()
	case a.refusal == nil:
		a.refusal = source.Try(step)
	}
}

// ask compiles the properties of a request, and returns the warnings on their choice.
func (c *compiled) ask(r Request) (warnings []string) {
	var one *network.Property
	if r.All {
		for i := range c.net.Properties {
			c.asked = append(c.asked, &asked{Property: &c.net.Properties[i], isolated: true})
		}
	} else if one, warnings = c.property("--prop", r.Property); one != nil {
		c.asked = []*asked{{Property: one}}
	}
	if requirement, doubts := c.property("--subject-to", r.Requirement); requirement != nil {
		c.asked, warnings = append(c.asked, &asked{Property: requirement, required: true}), append(warnings, doubts...)
	}
	for _, a := range c.asked {
		a.try(func() { a.question = c.binder.Question(*a.Property) })
	}
	return warnings
}

// questions are those that are not refused.
func (c *compiled) questions() (questions []*bind.Question) {
	for _, a := range c.asked {
		if a.refusal == nil {
			questions = append(questions, a.question)
		}
	}
	return questions
}

func (c *compiled) wantedRewards() (rewards []*bind.Reward) {
	seen := map[*bind.Reward]bool{}
	for _, q := range c.questions() {
		for _, r := range q.Rewards() {
			if !seen[r] {
				seen[r], rewards = true, append(rewards, r)
			}
		}
	}
	return rewards
}

// keepRewards takes those that can be compiled, and refuses the properties of the others.
func (c *compiled) keepRewards(rewards []*bind.Reward) {
	for _, r := range rewards {
		if c.listed != nil {
			r.Fault = source.Try(func() { c.listed.Earn(c.binder, r) })
		}
	}
	c.rewards = slices.DeleteFunc(rewards, func(r *bind.Reward) bool { return r.Fault != nil })
	for _, a := range c.asked {
		a.try(func() {
			for _, r := range a.question.Rewards() {
				if r.Fault != nil {
					r.Fault.Raise()
				}
			}
		})
	}
}

// answer gives each property its formula on the model.
func (c *compiled) answer(into *Loaded, built *bind.Built) {
	for _, a := range c.asked {
		entry := Entry{Name: a.Name, Text: a.Text}
		a.try(func() { entry.Formula = a.question.On(built) })
		if entry.Refusal = a.refusal.Err(); a.isolated {
			into.All = append(into.All, entry)
		} else if a.required {
			into.Requirement = entry.Formula
		} else {
			into.Formula, into.Property = entry.Formula, entry.Formula.Lone()
		}
	}
}
