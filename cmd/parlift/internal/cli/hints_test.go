package cli

import (
	"bytes"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
)

var (
	shellWords = regexp.MustCompile(`'[^']*'|\S+`)
	// A hint adds flags, takes one away, corrects a word or gives a whole command.
	addsFlag     = regexp.MustCompile(`(--[a-z-]+) ('[^']*'|[A-Z]{4}\b|\w+=[^ ]*[^ ,]|min|max|taylor|discretize|risk)`)
	leavesOut    = regexp.MustCompile(`leave out (--[a-z-]+)`)
	corrects     = regexp.MustCompile(`unknown (?:\w+) "?([\w-]+)"?; did you mean "([\w-]+)"`)
	givesCommand = regexp.MustCompile(`(?m)^to go on +parlift (.*)$`)
	// filledIn is what a user writes in place of the capitals.
	filledIn = strings.NewReplacer("VALUE", "2", "MIN:MAX", "2:3", "--plot FILE", "--plot p.svg", "--boxes FILE", "--boxes b.csv", "--props FILE", "--props examples/pumps.props")
)

func wordsOf(command string) []string {
	words := shellWords.FindAllString(command, -1)
	for i, word := range words {
		words[i] = strings.Trim(word, "'")
	}
	return words
}

func without(args []string, flag string) []string {
	if i := slices.Index(args, flag); i >= 0 {
		return slices.Concat(args[:i], args[i+2:])
	}
	return args
}

// followed lists the commands that a message tells its reader to try.
func followed(args []string, message string) (next [][]string) {
	if m := givesCommand.FindStringSubmatch(message); m != nil {
		return [][]string{wordsOf(filledIn.Replace(m[1]))}
	}
	if m := corrects.FindStringSubmatch(message); m != nil {
		args = slices.Clone(args)
		for i := range args {
			args[i] = strings.Replace(args[i], m[1], m[2], 1)
		}
		return [][]string{args}
	}
	_, hint, _ := strings.Cut(message, "; ")
	if m := leavesOut.FindStringSubmatch(hint); m != nil {
		return [][]string{without(args, m[1])}
	}
	for _, m := range addsFlag.FindAllStringSubmatch(hint, -1) {
		kept := args
		if m[1] != "--const" && m[1] != "--region" {
			kept = without(args, m[1])
		}
		next = append(next, slices.Concat(kept, wordsOf(filledIn.Replace(m[0]))))
	}
	return next
}

// TestHintsGetFurther follows each way that a message offers, as it is printed, until there is an answer.
func TestHintsGetFurther(t *testing.T) {
	root := testenv.Root(t)
	t.Chdir(t.TempDir())
	if err := layOut(root, "."); err != nil {
		t.Fatal(err)
	}
	run := func(args []string) (status int, message string) {
		var out bytes.Buffer
		a := &app{stdout: &out, stderr: &out}
		command := a.newRoot()
		command.SetArgs(args)
		return a.exitStatus(command.ExecuteContext(t.Context())), out.String()
	}
	var follow func(args []string, seen []string)
	follow = func(args []string, seen []string) {
		status, message := run(args)
		if _, fault, failed := strings.Cut(message, "error: "); failed {
			message = fault
		}
		next := followed(args, message)
		switch done := status == exitAnswered && !givesCommand.MatchString(message); {
		case done && seen == nil:
			t.Errorf("%q needs no hint", args)
		case done:
		case next == nil || slices.Contains(seen, message):
			t.Errorf("%q gets no further than: %s, after %q", args, message, seen)
		default:
			for _, args := range next {
				follow(args, append(slices.Clip(seen), message))
			}
		}
	}
	const pumps, set, area = " examples/pumps.prism ", " --const mttf=2000,mttr=8 ", " --region mttf=500:3000,mttr=4:72 "
	const safe, risk, named = ` --prop 'P<=0.01 [F<=720 "dry"]' `, ` --prop 'P=? [F<=720 "dry"]' `, " --props examples/pumps.props "
	for _, saving := range []string{"synth" + pumps + safe + area + "--out r.json", "synth" + pumps + named + area + "--prop safe --html 'a page.html'",
		"synth examples/rejuvenation.jani --prop crash --const aging=0.1 --region restart=0.01:1 --relative 0.1 --out curve.json"} {
		if status, message := run(wordsOf(saving)); status != exitAnswered {
			t.Fatal(message)
		}
	}
	for _, start := range []string{
		"check" + pumps + safe,
		"check" + pumps + risk + "--const mttf=2000",
		"check" + pumps + set + `--prop 'P<=0.01 [F<=t "dry"]'`,
		"check" + pumps + named + "--const mttf=2000,mttr=8:9",
		"check" + pumps + risk + set + "--exp taylor --precision 0.01",
		"check" + pumps + risk + "--const mttf=2000,mtr=8",
		"check" + pumps + risk + set + "--precison 0.1",
		"chekc" + pumps + risk + set,
		"check" + pumps + set + `--prop 'P=? [F[1,2] "dry"]' --engine discretize`,
		"check" + pumps + set + `--prop 'T=? [F "dry"]' --engine discretize`,
		"synth" + pumps + safe + "--region mttf=500:3000",
		"synth" + pumps + safe + area + "--axes mttf",
		"synth" + pumps + safe + area + "--max-boxes 10",
		"synth" + pumps + safe + area + "--relation robst",
		"synth" + pumps + safe + area + "--threshold 0.1",
		"synth" + pumps + named + "--resume r.json",
		"synth" + pumps + "--resume 'a page.html'",
		"optimize" + pumps + risk + area,
		"verify" + pumps + safe + set + "--vary mttr=10% --relation angelik",
		"report r.json --threshold 0.05",
		"report 'a page.html' --threshold 0.05",
		"report curve.json --threshold 0.08",
	} {
		follow(wordsOf(start), nil)
	}
}

func TestCompletion(t *testing.T) {
	t.Chdir(testenv.Root(t))
	for command, want := range map[string]string{
		"synth examples/pumps.prism --prop safe --relation ''":              "robust\n",
		"synth examples/pumps.prism --prop safe --reg":                      "--region\t",
		"check examples/pumps.prism --props examples/pumps.props --prop ''": "full_flow\t",
		"check examples/pumps.prism --const mttf=1,":                        "mttf=1,pumps=\n",
		"optimize examples/pumps.prism --direction min --region ''":         "mttr=\nsurge=\n",
		"info " + os.DevNull + " --const ''":                                ":6\n",
	} {
		var out bytes.Buffer
		root := (&app{stdout: &out, stderr: &out}).newRoot()
		root.SetArgs(append([]string{"__complete"}, wordsOf(command)...))
		if err := root.Execute(); err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%s: %v, %q lacks %q", command, err, out.String(), want)
		}
	}
}
