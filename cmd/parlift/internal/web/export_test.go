package web

// Library is a script that leaves all of the viewer's modules in the constant "modules".
func Library() (string, error) { return link(assets, "assets/viewer/viewer.js") }
