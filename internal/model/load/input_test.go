package load

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
)

func TestOtherLanguagesAreNamedWithTheirConverter(t *testing.T) {
	const prolog = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<!-- not <pnml> -->\n"
	for text, want := range map[string][]string{
		prolog + `<sbml level="3"><model/></sbml>`:                             {"SBML", "sbml2prism"},
		`<s:sbml xmlns:s="x"/>`:                                                {"SBML"},
		prolog + `<pnml><net id="n"/></pnml>`:                                  {"PNML", "storm-gspn"},
		`<project name="p"><gspn name="n"/></project>`:                         {"GreatSPN", "storm-gspn"},
		`<!DOCTYPE html><html><body>about <sbml></body></html>`:                {"a web page"},
		"// one module\nconst int N = 2;\nprocess Q() { rate(2) tau; Q() }Q()": {"Modest", "moconv"},
		"const real R;\naction put, get;\npar { :: put :: get }":               {"Modest"},
		"int n; rate(1) {= n++ =}":                                             {"Modest"},
		"ctmc action a; module m endmodule":                                    {"expected a model type"},
	} {
		expectError(t, request(text), want...)
	}
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	data, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestANameInALegacyCodePageGetsAWarning(t *testing.T) {
	const model = `ma const double CONSTANT = 1; module MODULE VARIABLE : bool; [ACTION] true -> true; endmodule label "LABEL" = true; // COMMENT`
	const advice = "is not UTF-8 and was read as Windows-1252"
	for word, e := range map[string]encoding.Encoding{"отказ": charmap.Windows1251, "počet": charmap.Windows1250, "βλαβη": charmap.ISO8859_7} {
		for _, place := range []string{"CONSTANT", "MODULE", "VARIABLE", "ACTION", "LABEL"} {
			expectWarnings(t, mustLoad(t, request(encoded(t, e, strings.Replace(model, place, word, 1)))), "may be garbled: m "+advice)
		}
		commented := encoded(t, e, strings.Replace(model, "COMMENT", word, 1))
		expectWarnings(t, mustLoad(t, request(commented)))
		expectWarnings(t, mustLoad(t, request(strings.Replace(commented, "LABEL", "故障", 1))))
		expectWarnings(t, mustLoad(t, request(model).withProperties(encoded(t, e, `"`+word+`": P=? [F<=1 true]`))), "props "+advice)
		expectWarnings(t, mustLoad(t, request(encoded(t, e, "@type: MA\n@nr_states\n1\n@model\nstate 0 !0 init\naction "+word+"\n0 : 1"))), advice)
		expectError(t, request(encoded(t, e, strings.Replace(model, "LABEL", word, 1))).asking(`P=? [F<=1 "`+word+`"]`), "unknown label", advice)
	}
	for _, e := range []encoding.Encoding{japanese.ShiftJIS, simplifiedchinese.GBK} {
		expectWarnings(t, mustLoad(t, request(encoded(t, e, strings.Replace(model, "LABEL", "故障", 1)))), advice)
	}
	expectError(t, request(encoded(t, charmap.Windows1251, strings.Replace(model, "VARIABLE", "счет", 1))), advice)
	expectWarnings(t, mustLoad(t, request(encoded(t, charmap.Windows1252, strings.Replace(model, `"LABEL"`, "“up”", 1)))))
}
