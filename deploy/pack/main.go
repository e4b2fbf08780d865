// Command pack completes the folder of an archive or an image. Run it in the project's root.
//
//	pack notices GOOS GOARCH PACKAGE FILE   writes the licence notices of all that a program links in
//	pack links DIR                          copies in the files that the folder's pages link to
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
)

func main() {
	err := errors.New("usage: pack notices GOOS GOARCH PACKAGE FILE, or pack links DIR")
	switch args := os.Args[1:]; {
	case len(args) == 5 && args[0] == "notices":
		var text []byte
		if text, err = notices(context.Background(), args[1], args[2], args[3]); err == nil {
			err = os.WriteFile(args[4], text, 0o644)
		}
	case len(args) == 2 && args[0] == "links":
		err = followLinks(".", args[1])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}
