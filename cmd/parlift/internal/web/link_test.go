package web

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestLinkRefusesWhatItCannotJoin(t *testing.T) {
	for source, want := range map[string]string{
		"import { a } from './main.js';":    "main.js imports itself",
		"import { a } from './missing.js';": "missing.js",
		"import * as all from './a.js';":    "cannot link",
		"export default 1;":                 "cannot link",
		"const end = '</SCRIPT>';":          "cannot link",
	} {
		if _, err := link(fstest.MapFS{"main.js": {Data: []byte(source)}}, "main.js"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", source, err, want)
		}
	}
}

func TestLinkIgnoresLineEnds(t *testing.T) {
	var scripts []string
	for _, end := range []string{"\n", "\r\n"} {
		script, err := link(fstest.MapFS{
			"main.js":  {Data: []byte("import { a } from './lib/a.js';" + end)},
			"lib/a.js": {Data: []byte("export const a = 1;" + end)},
		}, "main.js")
		if err != nil {
			t.Fatal(err)
		}
		scripts = append(scripts, script)
	}
	if scripts[0] != scripts[1] {
		t.Errorf("the scripts differ: %q", scripts)
	}
}
