package web_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/worker"
)

const adminToken, workerToken = "the-admin-of-this-test", "a-worker-of-this-test"

// endless keeps a worker busy for far longer than a test runs.
var endless = clustertest.Deadline(query.Discretize, 1-1e-9)

type cluster struct {
	*coordinator.Coordinator
	url string
}

// startCluster runs a coordinator with its etcd, and a worker unless that has no name.
func startCluster(t *testing.T, tokens bool, workerName string) cluster {
	t.Helper()
	quiet := slog.New(slog.DiscardHandler)
	config := coordinator.Config{DataDir: t.TempDir(), Listen: "127.0.0.1:0", HTTP: "127.0.0.1:0", Log: quiet, Page: must(web.NewPage())(t)}
	if tokens {
		config.AdminToken, config.WorkerToken = adminToken, workerToken
	}
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	t.Cleanup(stop)
	c := must(coordinator.Start(ctx, config))(t)
	running.Go(func() { _ = c.Wait() })
	if workerName != "" {
		running.Go(func() {
			_ = worker.Run(ctx, worker.Config{Servers: []string{c.Addr()}, Token: config.WorkerToken, Name: workerName, Threads: 1, DrainTimeout: 1, Log: quiet})
		})
	}
	started := cluster{c, "http://" + c.HTTPAddr() + "/"}
	must(started.client(t, config.AdminToken).Identity(t.Context()))(t)
	return started
}

func (c cluster) client(t *testing.T, token string) *client.Client {
	return clustertest.Connect(t, client.Config{Servers: []string{c.Addr()}, Token: token})
}

func (p *tab) upload(name, path string) {
	p.Helper()
	p.focus(name)
	p.do(chromedp.SetUploadFiles(chromedp.CSS(fmt.Sprintf("[aria-label=%q]", name)), []string{path}))
}

func (p *tab) signIn(token string) {
	p.Helper()
	p.enter("Token", token)
	p.press("Sign in")
}

func (p *tab) goTo(fragment string) {
	p.Helper()
	eval[string](p, `location.hash = %s`, fragment)
}

func TestSubmitWatchExploreAndCancel(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url))
	p.awaitText("main", "No jobs yet")
	p.press("Submit a job")
	p.inspect("form-empty")
	p.upload("Model file", example(t, "pumps.prism"))
	p.press("Property file (optional)")
	p.upload("Properties file", example(t, "pumps.props"))
	p.press("safe")
	p.awaitText("form", `P<=0.01 [F<=month "dry"]`)
	p.awaitText(".offers", `"degraded" "dry"`)
	for name, value := range map[string]string{"mttf from": "500", "mttf to": "3000", "mttr from": "4", "mttr to": "72", "Job name": "pumping station"} {
		p.enter(name, value)
	}
	p.inspect("form")
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.await(".area[aria-label]")
	p.inspect("job")

	local := solve(t, example(t, "pumps.prism"), pumps)
	satisfied, _, _ := report.Percentages(local)
	p.awaitText(".tally", "satisfied "+satisfied)
	p.hover(0.1, 0.6)
	if got := p.read(local.Region.Parameters); got.verdict != result.Violated || report.ProbeAt(local, got.valuation).Verdict != result.Violated {
		t.Errorf("the pointer reads %+v", got)
	}
	p.focus("Threshold slider")
	p.do(chromedp.KeyEvent(strings.Repeat(kb.PageUp, 4)))
	if p.settle(); p.colourAt(0.1, 0.6) != "satisfied" || p.shares().Satisfied <= local.Shares.Satisfied {
		t.Errorf("at %s the map is %s, with %+v", p.value("Threshold"), p.colourAt(0.1, 0.6), p.shares())
	}
	if got := must(result.Read(bytes.NewReader(p.download("Download result", "pumps.json"))))(t); got.Shares != local.Shares {
		t.Errorf("the download has %+v, and a local run %+v", got.Shares, local.Shares)
	}

	other := must(c.client(t, "").Submit(t.Context(), clustertest.Example(t, "deadline.ma"), endless, client.Options{Name: "endless"}))(t)
	p.press("Jobs")
	p.awaitText("tbody", "running")
	p.inspect("jobs")
	p.press("Cluster")
	p.awaitText("[aria-label=Workers]", "rack-1")
	p.awaitText("[aria-label=Analysts]", "local")
	p.inspect("cluster")
	p.press("Jobs")
	p.press("endless")
	p.await(".area[aria-label]")
	first := p.text(".facts")
	p.until("a later result", func() bool { return p.text(".facts") != first })
	p.await(".history [aria-label]")
	p.inspect("running")
	p.press("Cancel job")
	p.awaitText(".state", "cancelled")
	p.awaitText(".notice", "Incomplete")
	if job := must(c.client(t, "").Job(t.Context(), other.GetId()))(t); job.GetState() != pb.JobState_JOB_STATE_CANCELLED {
		t.Errorf("the job is %s", job.GetState())
	}
	eval[bool](p, `!!(confirm = () => true)`)
	p.press("Delete")
	if p.awaitText("tbody", "pumping station"); strings.Contains(p.text("tbody"), "endless") {
		t.Error("the deleted job is still listed")
	}
}

func TestErrorsPointAtTheirPlace(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.expected = "status of 400"
	p.do(chromedp.Navigate(c.url + "#/new"))
	p.press("Submit")
	p.awaitText(".problem", "There is no model")

	model := string(must(os.ReadFile(example(t, "pumps.prism")))(t))
	p.upload("Model file", writeFile(t, "broken.prism", []byte(strings.Replace(model, "-> surge :", "-> surge ;;", 1))))
	p.awaitText(".problem", "broken.prism:21:")
	const selection = `{ const e = document.activeElement; e.value.slice(e.selectionStart, e.selectionEnd).trim() }`
	if got := eval[string](p, selection); !strings.HasPrefix(got, "[strike]") || p.text(".problem mark") != ";" {
		t.Errorf("%q is selected, and %q marked", got, p.text(".problem mark"))
	}
	p.inspect("form-error")

	p.enter("Model text", model)
	p.enter("Kind", "check")
	p.press(`"dry"`)
	p.do(chromedp.KeyEvent("720"))
	if got := p.value("Property"); got != `P=? [F<=720 "dry"]` {
		t.Errorf("a label and a time bound make the property %s", got)
	}
	p.enter("mttf value", "2000")
	p.enter("mttr value", "8")
	p.enter("Property", `P=? [F<=720 "dryy"]`)
	p.press("Submit")
	p.awaitText(".problem pre", `"dryy"`)
	p.enter("Property", `P=? [F<=720 "dry"]`)
	p.enter("Precision, such as 1e-6", "fine")
	p.press("Submit")
	p.awaitText(".problem", "precision: “fine” is not a number")
	p.enter("Precision, such as 1e-6", "")
	p.enter("Relative width, as a part of the value", "1e-8")
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.awaitText("main", "probability [0.0011387")
	p.awaitText(".facts", "relative width 1e-8 of P")
	p.inspect("job-check")
}

func TestLogarithmicJob(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url + "#/new"))
	p.upload("Model file", example(t, "pumps.prism"))
	for name, value := range map[string]string{"Property": pumps.Property, "mttf from": "100", "mttf to": "1e6", "mttr from": "0.72", "mttr to": "72"} {
		p.enter(name, value)
	}
	p.awaitText(".advice", "mttf spans over two decades")
	p.inspect("form-advice")
	p.press("Make logarithmic")
	p.enter("mttf from", "0")
	p.awaitText(".advice .fault", "The range of mttf reaches 0")
	p.press("Submit")
	p.awaitText(".problem", "The range of mttf reaches 0")
	p.enter("mttf from", "100")
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.awaitText(".facts", "logarithmic mttf Λt 1010 (")
	satisfied, _, _ := report.Percentages(solve(t, example(t, "pumps.prism"), query.Question{Property: pumps.Property, Region: "mttf=100:1e6,mttr=0.72:72", Log: "mttf"}))
	p.awaitText(".tally", "satisfied "+satisfied)
	p.inspect("job-log")

	// A page that has forgotten the job takes its question over as text.
	p.do(chromedp.Reload())
	p.press("Edit and resubmit")
	p.enter("Region", "100<=mttf<=1e6, 0.1<=mttr<=1; mttf=100:1e6, mttr=1:72")
	p.press("Make logarithmic")
	if got := p.value("Logarithmic axes"); got != "mttf,mttr" || p.text(".advice") != "" {
		t.Errorf("the logarithmic axes are %q, with the advice %q", got, p.text(".advice"))
	}
}

func TestTokensAndOwnership(t *testing.T) {
	testenv.Long(t)
	c, p := startCluster(t, true, markup), newTab(t)
	admin := c.client(t, adminToken)
	ana, bob := must(admin.CreateToken(t.Context(), "ana", pb.Role_ROLE_ANALYST))(t), must(admin.CreateToken(t.Context(), "bob", pb.Role_ROLE_ANALYST))(t)
	files := clustertest.Example(t, "pumps.prism")
	files.Model.Name = markup
	good := must(c.client(t, ana).Submit(t.Context(), files, pumps, client.Options{Name: markup}))(t)
	bad := must(c.client(t, ana).Submit(t.Context(), files, query.Question{Property: markup, Region: pumps.Region}, client.Options{Name: "bad"}))(t)

	p.expected = "status of 40"
	p.do(chromedp.Navigate(c.url + "#/jobs/" + good.GetId()))
	for token, want := range map[string]string{"a-wrong-token": "does not know this token", "ünïcödé ✓": "does not know this token", workerToken: "worker’s token"} {
		p.signIn(token)
		p.awaitText(".fault", want)
	}
	p.inspect("sign-in")

	p.signIn(bob)
	p.awaitText(".notice", "no job")
	if page := p.text("body"); strings.Contains(page, "injected") || strings.Contains(page, "Delete") {
		t.Errorf("another analyst sees %s", page)
	}
	const cancel = `fetch('v1/jobs/' + %s + '/cancel', { method: 'POST', headers: { Authorization: 'Bearer ' + %s } }).then((r) => r.status)`
	if status := eval[int](p, cancel, good.GetId(), bob); status != http.StatusNotFound {
		t.Errorf("another analyst's cancel gives %d", status)
	}
	p.press("Jobs")
	p.awaitText("main", "No jobs yet")
	p.press("Sign out")

	p.signIn(ana)
	p.expectOnlyText("tbody a")
	p.expectOnlyText("tbody .hint")
	p.do(chromedp.Reload())
	p.press(markup)
	p.awaitText(".state", "finished")
	p.expectOnlyText("h1")
	p.expectOnlyText(".facts")
	p.goTo("#/jobs/" + bad.GetId())
	p.awaitText(".state", "failed")
	p.expectOnlyText(".facts code")
	p.await(".problem mark")
	p.inspect("job-failed")
	p.press("Edit and resubmit")
	if p.expectOnlyText("form"); p.value("Property") != markup || p.value("Region") != pumps.Region {
		t.Errorf("the form has %s on %s", p.value("Property"), p.value("Region"))
	}
	p.press("Cluster")
	p.expectOnlyText("[aria-label=Workers]")
	if err := admin.RevokeToken(t.Context(), "ana"); err != nil {
		t.Fatal(err)
	}
	p.awaitText(".signin", "no longer valid")

	p.signIn(adminToken)
	p.press("Jobs")
	p.awaitText("tbody", "ana finished")
}

func TestPageOutlastsAnOutageAndPagesThroughJobs(t *testing.T) {
	testenv.Long(t)
	c, p := startCluster(t, false, ""), newTab(t)
	analyst := c.client(t, "")
	for i := range 51 {
		must(analyst.Submit(t.Context(), clustertest.Example(t, "pumps.prism"), pumps, client.Options{Name: fmt.Sprintf("job-%02d", i)}))(t)
	}
	link := clustertest.NewProxy(t, c.HTTPAddr)
	p.expected = "net::ERR_"
	p.do(chromedp.Navigate("http://" + link.Addr()))
	p.awaitText("tbody", "job-50")
	link.Break()
	p.awaitText(".notice", "does not answer")
	link.Mend()
	p.until("the notice to go", func() bool { return p.text(".notice") == "" })
	p.press("Older")
	p.press("job-00")
	p.awaitText("main", "Waiting for a worker")
	p.inspect("job-queued")
	p.press("Cancel job")
	p.awaitText("main", "it has no result")
}

func TestPageHasAPolicyAndNoOtherPaths(t *testing.T) {
	c := startCluster(t, true, "")
	for path, want := range map[string]int{"": http.StatusOK, "assets/page.js": http.StatusNotFound} {
		response, err := http.Get(c.url + path)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.Copy(io.Discard, response.Body)
		response.Body.Close()
		policy := response.Header.Get("Content-Security-Policy")
		strict := strings.HasPrefix(policy, "default-src 'none'") && strings.Contains(policy, "frame-ancestors 'none'") && !strings.Contains(policy, "unsafe")
		if response.StatusCode != want || strict != (want == http.StatusOK) {
			t.Errorf("/%s gives %d with the policy %q", path, response.StatusCode, policy)
		}
	}
}

func TestServeMountsThePage(t *testing.T) {
	p, serve := newTab(t), command(t, "serve", "--data-dir", t.TempDir(), "--threads=0", "--listen=127.0.0.1:0", "--http=127.0.0.1:0", "--log-format=json")
	log := json.NewDecoder(must(serve.StderrPipe())(t))
	if err := serve.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = serve.Wait() })
	var entry struct{ URL string }
	for entry.URL == "" {
		if err := log.Decode(&entry); err != nil {
			t.Fatal(err)
		}
	}
	// The page may come before the coordinator leads, and then tries again.
	p.expected = "status of 503"
	p.do(chromedp.Navigate(entry.URL + "/#/cluster"))
	p.awaitText("main", "No worker is attached")
	p.do(chromedp.Navigate("about:blank"))
}

func TestDocumentedCurl(t *testing.T) {
	for _, tool := range []string{"sh", "curl", "base64"} {
		if _, err := exec.LookPath(tool); err != nil {
			missing(t, tool)
		}
	}
	c, dir := startCluster(t, true, "rack-1"), t.TempDir()
	manual := must(os.ReadFile(filepath.Join(testenv.Root(t), "docs", "web.md")))(t)
	block := regexp.MustCompile("```sh\n(api=[^`]*)```").FindSubmatch(manual)
	if block == nil || os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(example(t, ""))) != nil {
		t.Fatal("cannot set up the manual's example")
	}
	shell := exec.CommandContext(t.Context(), "sh", "-ec", strings.Replace(string(block[1]), "http://localhost:7071/", c.url, 1))
	shell.Dir, shell.Env = dir, append(os.Environ(), "PARLIFT_TOKEN="+adminToken, "no_proxy=*")
	if output, err := shell.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	got := must(result.Read(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "result.json")))(t))))(t)
	if want := solve(t, example(t, "pumps.prism"), pumps); got.Shares != want.Shares {
		t.Errorf("the example gives %+v, and a local run %+v", got.Shares, want.Shares)
	}
}
