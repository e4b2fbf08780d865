// Package web holds what runs in a browser: the single-file report of a result,
// and the cluster's page. Both are one HTML document that requests no other file.
package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
)

//go:embed assets
var assets embed.FS

// document is a page without its data.
type document struct {
	// policy lets no script and no style run but the page's own, and no string become markup.
	policy string
	// head and tail are the text around the data.
	head, tail string
}

const headFormat = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="%s">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>parlift</title>
<link rel="icon" href="data:image/svg+xml;base64,%s">
<style>%s</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
`

// newDocument takes the page's first module, the source that it may connect to, and its style sheets.
func newDocument(entry, connect string, sheets ...string) (document, error) {
	script, err := link(assets, "assets/"+entry)
	if err != nil {
		return document{}, err
	}
	var style string
	for _, sheet := range sheets {
		text, err := readText(assets, "assets/style/"+sheet)
		if err != nil {
			return document{}, err
		}
		style += text
	}
	icon, err := assets.ReadFile("assets/icon.svg")
	policy := fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; img-src data:; connect-src %s; "+
		"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'", hash(script), hash(style), connect)
	return document{
		policy: policy,
		head:   fmt.Sprintf(headFormat, policy, base64.StdEncoding.EncodeToString(icon), style),
		tail:   "<script>" + script + "</script>\n</body>\n</html>\n",
	}, err
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
