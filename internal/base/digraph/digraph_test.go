package digraph

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomGraph also gives the reflexive and transitive closure, by Warshall's algorithm.
func randomGraph(seed uint64) (arcs [][]Arc, leads [][]bool) {
	rng := rand.New(rand.NewPCG(seed, 0))
	n := 1 + rng.IntN(12)
	arcs, leads = make([][]Arc, n), make([][]bool, n)
	for from := range n {
		leads[from] = make([]bool, n)
		leads[from][from] = true
		for range rng.IntN(4) {
			to := rng.IntN(n)
			arcs[from], leads[from][to] = append(arcs[from], Arc{Target: int32(to)}), true
		}
	}
	for via := range n {
		for from := range n {
			for to := range n {
				leads[from][to] = leads[from][to] || leads[from][via] && leads[via][to]
			}
		}
	}
	return arcs, leads
}

func TestReachListsTheClosureOnce(t *testing.T) {
	for seed := range uint64(300) {
		arcs, leads := randomGraph(seed)
		got := Reach(len(arcs), []int32{0, 0}, func(node int32) []Arc { return arcs[node] })
		slices.Sort(got)
		if want := slices.Collect(Where(len(arcs), func(node int32) bool { return leads[0][node] })); !slices.Equal(got, want) {
			t.Errorf("seed %d: reached %v, want %v", seed, got, want)
		}
	}
}

func TestReverseHasEachArcOfTheSources(t *testing.T) {
	for seed := range uint64(300) {
		arcs, _ := randomGraph(seed)
		even := Where(len(arcs), func(node int32) bool { return node%2 == 0 })
		want := make([][]int32, len(arcs))
		for from := range even {
			for _, a := range arcs[from] {
				want[a.Target] = append(want[a.Target], from)
			}
		}
		start, into := Reverse(len(arcs), even, func(node int32) []Arc { return arcs[node] })
		for to := range arcs {
			if got := into[start[to]:start[to+1]]; !slices.Equal(got, want[to]) {
				t.Errorf("seed %d: %v lead to %d, want %v", seed, got, to, want[to])
			}
		}
	}
}

func TestComponentsComeAfterThoseThatTheyLeadTo(t *testing.T) {
	for seed := range uint64(300) {
		arcs, leads := randomGraph(seed)
		oneByOne := func(node, part int32) ([]Arc, bool) {
			if int(part) == len(arcs[node]) {
				return nil, false
			}
			return arcs[node][part : part+1], true
		}
		rank, count := make([]int, len(arcs)), 0
		for set := range Components(len(arcs), Where(len(arcs), nil), oneByOne) {
			count++
			for _, node := range set {
				rank[node] = count
			}
		}
		for a := range arcs {
			for b := range arcs {
				if rank[a] == 0 || (rank[a] == rank[b]) != (leads[a][b] && leads[b][a]) || leads[a][b] && rank[a] < rank[b] {
					t.Fatalf("seed %d: the nodes %d and %d are in the sets %d and %d", seed, a, b, rank[a], rank[b])
				}
			}
		}
	}
}
