//go:build unix

package clustertest

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/etcd/server/v3/embed"
)

// childVariable turns the test binary into parlift, or into a member of etcd.
const childVariable = "CLUSTERTEST_CHILD"

// Main is the TestMain of a package that starts processes. parlift is cli.Main.
func Main(m *testing.M, parlift func() int) {
	if os.Getenv(childVariable) == "" {
		os.Exit(m.Run())
	}
	// No child outlives the test, however that ends.
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	if os.Args[1] == "etcd" {
		fmt.Fprintln(os.Stderr, runMember(os.Args[2], os.Args[3], os.Args[4], os.Args[5]))
		os.Exit(1)
	}
	os.Exit(parlift())
}

func runMember(dir, name, peer, members string) error {
	config := etcdConfig(dir)
	config.SnapshotCount, config.SnapshotCatchUpEntries = 500, 250 // As in the chart and Compose.
	config.Name, config.InitialCluster, config.AdvertisePeerUrls = name, members, []url.URL{{Scheme: "http", Host: peer}}
	member, err := embed.StartEtcd(config)
	if err != nil {
		return err
	}
	slog.New(slog.NewJSONHandler(os.Stderr, nil)).Info("listening", "grpc", member.Clients[0].Addr().String(), "http", member.Peers[0].Addr().String())
	return <-member.Err()
}

// Process is a program that can be killed and started again. It listens on new
// ports each time, so reach it through a Proxy.
type Process struct {
	t    testing.TB
	Name string
	// Program is the test's own binary if it is empty. It and Args hold from the next start.
	Program string
	Args    []string

	mu         sync.Mutex
	cmd        *exec.Cmd
	ended      chan struct{}
	grpc, http string
	log        []string
}

// NewProcess describes a command of parlift that runs until it is stopped.
func NewProcess(t testing.TB, name string, args ...string) *Process {
	p := &Process{t: t, Name: name, Args: args}
	t.Cleanup(func() {
		if p.Stop(syscall.SIGKILL); t.Failed() {
			t.Logf("the last of %s's log:\n%s", name, strings.Join(p.log[max(len(p.log)-25, 0):], "\n"))
		}
	})
	return p
}

// Run is a command of parlift that ends by itself. It returns all that was printed.
func Run(t testing.TB, args ...string) (string, error) {
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Env = append(os.Environ(), childVariable+"=1")
	if _, err := cmd.StdinPipe(); err != nil {
		return "", err
	}
	output, err := cmd.CombinedOutput()
	return string(output), err
}

// Start does not wait for the process to listen.
func (p *Process) Start() *Process {
	program, err := os.Executable()
	cmd := exec.Command(cmp.Or(p.Program, program), p.Args...)
	cmd.Env = append(os.Environ(), childVariable+"=1", "PARLIFT_LOG_FORMAT=json")
	var stderr io.Reader
	if err == nil {
		_, err = cmd.StdinPipe()
	}
	if err == nil {
		stderr, err = cmd.StderrPipe()
	}
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		p.t.Error(err)
		return p
	}
	ended := make(chan struct{})
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cmd, p.ended = cmd, ended
	go func() {
		defer close(ended)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			p.note(lines.Text())
		}
		_ = cmd.Wait()
		p.mu.Lock()
		defer p.mu.Unlock()
		p.grpc, p.http = "", ""
	}()
	return p
}

func (p *Process) note(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log = append(p.log, line)
	var entry struct{ Msg, GRPC, HTTP string }
	if json.Unmarshal([]byte(line), &entry) == nil && entry.Msg == "listening" {
		p.grpc, p.http = entry.GRPC, entry.HTTP
	}
}

// Addr is where the process serves gRPC, or "" while it does not.
func (p *Process) Addr() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.grpc
}

// HTTPAddr is Addr for HTTP, which for etcd is the peers' port.
func (p *Process) HTTPAddr() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.http
}

// Logged counts the lines of all the process's lives that hold a text.
func (p *Process) Logged(text string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Count(strings.Join(p.log, "\n"), text)
}

// Pid is that of the last start.
func (p *Process) Pid() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cmd.Process.Pid
}

// Signal does nothing to a process that has ended.
func (p *Process) Signal(signal syscall.Signal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cmd != nil {
		_ = p.cmd.Process.Signal(signal)
	}
}

// Stop sends a signal, and waits for the process and its children to end.
func (p *Process) Stop(signal syscall.Signal) *os.ProcessState {
	p.Signal(signal)
	p.mu.Lock()
	cmd, ended := p.cmd, p.ended
	p.mu.Unlock()
	if cmd == nil {
		return nil
	}
	select {
	case <-ended:
	case <-time.After(Patience):
		p.t.Errorf("%s does not end", p.Name)
		return nil
	}
	return cmd.ProcessState
}

// Cluster is processes, with a link for each way from one to another.
type Cluster struct {
	Etcd, Coordinators, Workers []*Process
	// Links has, for each process, those that it dials. For a member of etcd or a
	// coordinator it also has the one by which its peers dial it.
	Links map[*Process][]*Proxy
	// Servers reach the coordinators, also after a restart.
	Servers []string
	// Dirs hold the data of etcd's members.
	Dirs []string
}

// NewCluster starts members of etcd, coordinators, and workers of one thread.
func NewCluster(t testing.TB, members, coordinators, workers int) *Cluster {
	return NewClusterOf(t, "", members, coordinators, workers)
}

// NewClusterOf is NewCluster with another binary of parlift.
func NewClusterOf(t testing.TB, program string, members, coordinators, workers int) *Cluster {
	c := &Cluster{Links: map[*Process][]*Proxy{}}
	link := func(owner *Process, target func() string) string {
		proxy := NewProxy(t, target)
		c.Links[owner] = append(c.Links[owner], proxy)
		return proxy.Addr()
	}
	dial := func(from *Process, to []*Process) string {
		var addresses []string
		for _, target := range to {
			addresses = append(addresses, link(from, target.Addr))
		}
		return strings.Join(addresses, ",")
	}
	var roster []string
	for i := range members {
		name := fmt.Sprint("etcd-", i)
		c.Dirs = append(c.Dirs, t.TempDir())
		p := NewProcess(t, name, "etcd", c.Dirs[i], name)
		peer := link(p, p.HTTPAddr)
		p.Args, roster, c.Etcd = append(p.Args, peer), append(roster, name+"=http://"+peer), append(c.Etcd, p)
	}
	for _, p := range c.Etcd {
		p.Args = append(p.Args, strings.Join(roster, ","))
		p.Start()
	}
	for i := range coordinators {
		p := NewProcess(t, fmt.Sprint("coordinator-", i), "coordinator", "--listen=127.0.0.1:0", "--http=127.0.0.1:0")
		p.Args = append(p.Args, "--advertise", link(p, p.Addr), "--etcd", dial(p, c.Etcd))
		p.Program = program
		c.Coordinators, c.Servers = append(c.Coordinators, p.Start()), append(c.Servers, NewProxy(t, p.Addr).Addr())
	}
	for i := range workers {
		p := NewProcess(t, fmt.Sprint("worker-", i), "worker", "--threads=1", "--name", fmt.Sprint("worker-", i))
		p.Args = append(p.Args, "--server", dial(p, c.Coordinators))
		p.Program = program
		c.Workers = append(c.Workers, p.Start())
	}
	return c
}
