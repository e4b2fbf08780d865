// Package spell finds the name that a user probably meant.
package spell

import (
	"fmt"
	"strings"
)

// longest bounds the quadratic work of comparing two names.
const longest = 200

// Suggest returns a hint that names the candidate nearest to a misspelt name,
// or "" when none is near.
func Suggest(name string, candidates []string) string {
	if len(name) > longest {
		return ""
	}
	best, bestDistance := "", len(name)/3+2
	for _, c := range candidates {
		if len(c) > longest {
			continue
		}
		d := distance(strings.ToLower(name), strings.ToLower(c))
		if d < bestDistance || d == bestDistance && best != "" && c < best {
			best, bestDistance = c, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("did you mean %q?", best)
}

// distance counts the insertions, deletions and replacements from a to b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
