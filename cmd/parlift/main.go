// Parlift proves for which parameter values a Markov automaton or CTMC meets a
// time-bounded reachability requirement. Run "parlift --help" for its commands.
package main

import (
	"os"

	"github.com/parlift/parlift/cmd/parlift/internal/cli"
	_ "github.com/parlift/parlift/internal/base/memory/heap"
)

func main() { os.Exit(cli.Main()) }
