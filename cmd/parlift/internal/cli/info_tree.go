package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/internal/model/load"
)

// treeRows describes a fault tree from the top down.
func treeRows(table *report.Table, info *load.Info) {
	tree, values := info.Tree, map[string]string{}
	for _, c := range info.Constants {
		values[c.Name] = c.Value
	}
	rows := func(key string, lines []string) {
		for _, line := range lines {
			table.Row(key, line)
			key = ""
		}
	}
	var gates, acting, events, modules, single []string
	for _, g := range slices.Backward(tree.Gates) {
		line := fmt.Sprintf("%s: %s of %s", g.Name, g.Type, strings.Join(g.Children, ", "))
		if g.Acts {
			acting = append(acting, line)
		} else {
			gates = append(gates, line)
		}
	}
	slices.Reverse(acting)
	for _, e := range tree.Events {
		events = append(events, strings.TrimSuffix(e.Name+": "+e.Constant+"="+values[e.Constant], "="))
	}
	for _, m := range tree.Modules {
		switch names, size := strings.Join(m.Elements, ", "), report.Count(m.States, "state", "states"); {
		case m.Partial:
			modules = append(modules, names+": more than "+size)
		case m.States <= 2:
			single = append(single, names)
		default:
			modules = append(modules, names+": "+size)
		}
	}
	table.Row("tree", fmt.Sprintf("%s, %s, %s", report.Count(len(tree.Gates), "gate", "gates"), report.Count(len(tree.Events), "event", "events"),
		report.Count(max(len(tree.Modules), 1), "module", "modules")))
	table.Row("top", tree.Top+`, with the label "failed"; each gate's and event's name is a label too`)
	rows("gates", append(gates, acting...))
	rows("events", events)
	rows("modules", modules)
	table.List("independent", single)
}
