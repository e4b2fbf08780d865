package web_test

import (
	"flag"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

var screenshots = flag.String("screenshots", "", "save each view that the tests reach to this `folder`")

// inspect checks that a view fits a narrow window and names its controls. With
// -screenshots it also saves the view in light, in dark and narrow.
func (p *tab) inspect(view string) {
	p.Helper()
	const nameless = `[...document.querySelectorAll('button, a, input, select, textarea')]
		.filter((e) => e.checkVisibility() && !(e.ariaLabel ?? e.labels?.[0]?.innerText ?? e.innerText).trim()).map((e) => e.outerHTML)`
	if controls := eval[[]string](p, nameless); len(controls) > 0 {
		p.Errorf("%s has controls without a name: %v", view, controls)
	}
	p.look("light", 390)
	if excess := eval[int](p, `document.documentElement.scrollWidth - innerWidth`); excess > 0 {
		p.Errorf("%s is %d pixels wider than a narrow window", view, excess)
	}
	if *screenshots != "" {
		p.save(view + "-narrow")
		p.look("dark", 1280)
		p.save(view + "-dark")
	}
	p.look("light", 1280)
	if *screenshots != "" {
		p.save(view + "-light")
	}
}

func (p *tab) look(scheme string, width int64) {
	p.Helper()
	media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
	must(chromedp.Call(p.ctx, emulation.SetEmulatedMedia, media))(p)
	p.do(chromedp.EmulateViewport(width, 800))
	p.settle()
}

func (p *tab) save(name string) {
	p.Helper()
	if err := os.WriteFile(filepath.Join(*screenshots, name+".png"), must(chromedp.Run(p.ctx, chromedp.FullScreenshot(100)))(p), 0o600); err != nil {
		p.Fatal(err)
	}
}
