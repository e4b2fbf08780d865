package cli

import (
	"os"
	"path/filepath"
	"testing"
)

// What the page does in a browser is tested in cmd/parlift/internal/web.
const htmlScript = `
status 0 synth race.prism --prop 'P<=0.5 [F<=1 "done"]' --region p=0:1,q=0:1 --html synth.html --out r.json
stdout 'wrote +r.json, synth.html'
grep '"threshold":0.5\}' synth.html
! grep 'https?://' synth.html

status 0 report r.json --threshold 0.25 --html moved.html
grep '"threshold":0.25\}' moved.html

status 0 optimize race.prism --prop 'P=? [F<=1 "done"]' --region p=0.25:1,q=0.5:1 --direction min --html optimize.html
grep '"kind":"optimize"' optimize.html
status 0 verify race.prism --prop 'P<=0.5 [F<=1 "done"]' --region p=0:1,q=0:1 --html verify.html
grep '"verdict":"violated"' verify.html
status 0 check race.prism --prop 'P=? [F<=1 "done"]' --const p=1,q=1 --html check.html
grep '"kind":"check"' check.html

status 2 report r.json --html r.json
stderr '--html: cannot write r.json: it is an input'
status 2 report r.json --html missing/r.html
stderr '--html: cannot write missing/r.html'
`

func TestHTML(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "html.txtar"), []byte(htmlScript), 0o600); err != nil {
		t.Fatal(err)
	}
	runScripts(t, dir)
}
