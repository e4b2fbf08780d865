package load

import (
	"encoding/xml"
	"io"
	"regexp"
	"strings"

	"github.com/parlift/parlift/internal/model/load/source"
)

// refuseXML names the language of an XML file by its root element.
func refuseXML(file *source.File) {
	const viaStorm = "convert it to JANI with Storm: storm-gspn --gspnfile FILE --to-jani model.jani"
	switch whole := file.At(-1); xmlRoot(file.Text) {
	case "sbml":
		whole.FailHint("convert it with PRISM: sbml2prism FILE > model.sm", "the file is an SBML model, which parlift does not read")
	case "pnml":
		whole.FailHint(viaStorm, "the file is a Petri net in PNML, which parlift does not read")
	case "project":
		if strings.Contains(file.Text, "<gspn") {
			whole.FailHint(viaStorm, "the file is a Petri net of GreatSPN, which parlift does not read")
		}
	}
	file.At(-1).FailHint("parlift reads PRISM's language, JANI, DRN and Galileo", "the file is XML or a web page, not a model")
}

func xmlRoot(s string) string {
	const longestProlog = 1 << 20
	decoder := xml.NewDecoder(io.LimitReader(strings.NewReader(s), longestProlog))
	decoder.Strict = false
	// The text is decoded already, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return ""
		}
		if root, ok := token.(xml.StartElement); ok {
			return root.Name.Local
		}
	}
}

// refuseModest raises a fault if a text that is not in PRISM's language is in Modest.
func refuseModest(file *source.File) {
	const enough = 1 << 20
	code := regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/`).ReplaceAllString(file.Text[:min(len(file.Text), enough)], " ")
	modest := regexp.MustCompile(`\bprocess\s+\w+\s*\(|\bproperty\s+\w+\s*=|\baction\s+\w+\s*[,;]|\b(par|alt|palt|do)\s*\{|\{=`)
	if !regexp.MustCompile(`\b(end)?module\b`).MatchString(code) && modest.MatchString(code) {
		file.At(-1).FailHint("convert it to JANI with moconv, of the Modest Toolset", "the file is a Modest model, which parlift does not read")
	}
}
