package web_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
)

// patience is how long a page may take to do anything, on however loaded a machine.
const patience = 90 * time.Second

// chromium is the one browser that all tests open their tabs in.
var chromium struct {
	once sync.Once
	ctx  context.Context
	stop func()
	err  error
}

func stopChromium() {
	if chromium.stop != nil {
		chromium.stop()
	}
}

// missing skips a test for want of a program, or fails it if CI=true.
func missing(t testing.TB, program string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is not installed", program)
	}
	t.Skipf("install %s to run this test", program)
}

func startChromium(t testing.TB) context.Context {
	t.Helper()
	var path string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"} {
		if found, err := exec.LookPath(name); err == nil && path == "" {
			path = found
		}
	}
	if path == "" {
		missing(t, "Chromium")
	}
	chromium.once.Do(func() {
		options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
			chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
			chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
		allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
		ctx, cancel := chromedp.NewContext(allocator)
		chromium.ctx, chromium.err = ctx, chromedp.Do(ctx)
		chromium.stop = func() {
			_ = chromedp.Cancel(ctx)
			cancel()
			release()
		}
	})
	if chromium.err != nil {
		t.Fatalf("cannot start %s: %v", path, chromium.err)
	}
	return chromium.ctx
}

// tab fails its test on anything in the console, which is also where the
// browser reports a breach of the content security policy.
type tab struct {
	testing.TB
	ctx context.Context
	// expected is a part of the messages that a test causes on purpose.
	expected string
}

func newTab(t testing.TB) *tab {
	t.Helper()
	ctx, cancel := chromedp.NewContext(startChromium(t), chromedp.WithNewWindow(true))
	p := &tab{TB: t, ctx: ctx}
	console := chromedp.Console(ctx)
	heard := make(chan []chromedp.ConsoleMessage)
	const last = "the test has ended"
	go func() {
		var messages []chromedp.ConsoleMessage
		for message, err := range console {
			if err != nil || message.Text == last {
				break
			}
			messages = append(messages, message)
		}
		heard <- messages
	}()
	t.Cleanup(func() {
		defer cancel()
		if p.try(chromedp.Evaluate[chromedp.Void](script("console.log(%s)", last))) != nil {
			cancel()
		}
		for _, message := range <-heard {
			// Hints at the levels below a warning are the browser's own.
			hint := message.Source != "" && (message.Type == "debug" || message.Type == "info")
			if !hint && (p.expected == "" || !strings.Contains(message.Text, p.expected)) {
				t.Errorf("in the console: %s", message)
			}
		}
	})
	p.do(chromedp.EmulateViewport(1280, 800))
	return p
}

func (p *tab) try(steps ...chromedp.Action[chromedp.Void]) error {
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	return chromedp.Do(ctx, steps...)
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := p.try(steps...); err != nil {
		p.Fatal(err)
	}
}

// script puts its arguments, as JSON, in the place of each %s.
func script(format string, args ...any) string {
	encoded := make([]any, len(args))
	for i, arg := range args {
		data, err := json.Marshal(arg)
		if err != nil {
			panic(err)
		}
		encoded[i] = data
	}
	return fmt.Sprintf(format, encoded...)
}

// eval gives the value of a script, or of the promise that it makes.
func eval[T any](p *tab, format string, args ...any) T {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script(format, args...), chromedp.EvalAwaitPromise))
	if err != nil {
		p.Fatalf("%.200s: %v", format, err)
	}
	return value
}

func (p *tab) until(what string, done func() bool) {
	p.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.Fatalf("waited in vain for %s; the page says:\n%s", what, p.text("body"))
		}
	}
}

// text is what a reader sees of all that a selector finds, with single spaces.
func (p *tab) text(selector string) string {
	p.Helper()
	const find = `[...document.querySelectorAll(%s)].filter((e) => e.checkVisibility()).map((e) => e.innerText).join(' ')`
	return strings.Join(strings.Fields(eval[string](p, find, selector)), " ")
}

func (p *tab) awaitText(selector, part string) {
	p.Helper()
	p.until(fmt.Sprintf("%q in %s", part, selector), func() bool { return strings.Contains(p.text(selector), part) })
}

func (p *tab) await(selector string) {
	p.Helper()
	p.until(selector, func() bool { return eval[bool](p, `document.querySelector(%s)?.checkVisibility() ?? false`, selector) })
}

// settle waits until the page has drawn, and the shares are final.
func (p *tab) settle() {
	p.Helper()
	p.until("the page to settle", func() bool {
		return eval[bool](p, `new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(
			() => done(!document.querySelector('[aria-busy=true], .draft')))))`)
	})
}

// control is a script that finds what a user can operate by its name.
const control = `[...document.querySelectorAll('button, a, input, select, textarea, summary')].find((e) => e.checkVisibility()
	&& (e.ariaLabel ?? e.labels?.[0]?.innerText ?? e.innerText).trim().split('\n')[0] === %s)`

func (p *tab) focus(name string) {
	p.Helper()
	p.until("the control "+name, func() bool {
		return eval[bool](p, `{ const e = `+control+`; e?.focus(); e?.select?.(); e === document.activeElement }`, name)
	})
}

// press operates a button or a link, by keyboard.
func (p *tab) press(name string) {
	p.Helper()
	p.focus(name)
	p.do(chromedp.KeyEvent("\r"))
}

// enter replaces the text of a box, or picks an option of a list.
func (p *tab) enter(name, value string) {
	p.Helper()
	p.focus(name)
	eval[bool](p, `{
		const e = document.activeElement, value = %s;
		if (e.options) {
			e.value = [...e.options].find((option) => option.text === value || option.value === value).value;
			e.dispatchEvent(new Event('change', { bubbles: true }));
		} else {
			document.execCommand(value ? 'insertText' : 'delete', false, value);
		}
		true
	}`, value)
}

func (p *tab) value(name string) string {
	p.Helper()
	return eval[string](p, control+`.value`, name)
}

// download presses a button, and gives the file that the browser saves.
func (p *tab) download(button, name string) []byte {
	p.Helper()
	dir := p.TempDir()
	params := browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir}
	if _, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, params); err != nil {
		p.Fatal(err)
	}
	p.press(button)
	var data []byte
	p.until("the file "+name, func() bool {
		entries, _ := os.ReadDir(dir)
		data, _ = os.ReadFile(filepath.Join(dir, name))
		return len(data) > 0 && !slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() != name })
	})
	return data
}
