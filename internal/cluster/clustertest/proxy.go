// Package clustertest builds clusters on loopback for tests and benchmarks: real
// etcd, real processes, links that can be cut, and workers that misbehave on cue.
package clustertest

import (
	"net"
	"sync"
	"testing"
)

// Proxy is a link with a fixed address, to a target whose address may change.
type Proxy struct {
	listener net.Listener
	target   func() string

	mu      sync.Mutex
	changed *sync.Cond
	conns   map[net.Conn]bool
	// While stalled no bytes pass, while deaf none come back, and while broken
	// connections are closed.
	stalled, deaf, broken bool
}

// NewProxy lasts until the end of the test.
func NewProxy(t testing.TB, target func() string) *Proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{listener: listener, target: target, conns: map[net.Conn]bool{}}
	p.changed = sync.NewCond(&p.mu)
	t.Cleanup(func() {
		listener.Close()
		p.Break()
	})
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(conn)
		}
	}()
	return p
}

// Addr is what to dial.
func (p *Proxy) Addr() string { return p.listener.Addr().String() }

// Stall holds all bytes back without a sign. They arrive late, after Mend.
func (p *Proxy) Stall() { p.set(true, false, false) }

// Deafen lets requests through, and holds the answers back.
func (p *Proxy) Deafen() { p.set(false, true, false) }

// Break closes all connections, and each new one.
func (p *Proxy) Break() { p.set(false, false, true) }

// Mend undoes the others.
func (p *Proxy) Mend() { p.set(false, false, false) }

func (p *Proxy) set(stalled, deaf, broken bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stalled, p.deaf, p.broken = stalled, deaf, broken
	for conn := range p.conns {
		if broken {
			conn.Close()
		}
	}
	p.changed.Broadcast()
}

// await reports whether bytes may pass, once that is decided.
func (p *Proxy) await(answer bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.stalled || p.deaf && answer {
		p.changed.Wait()
	}
	return !p.broken
}

func (p *Proxy) serve(near net.Conn) {
	defer near.Close()
	p.mu.Lock()
	p.conns[near] = true
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.conns, near)
	}()
	if !p.await(false) || p.target() == "" {
		return
	}
	far, err := net.Dial("tcp", p.target())
	if err != nil {
		return
	}
	go p.copy(near, far, true)
	p.copy(far, near, false)
}

func (p *Proxy) copy(to, from net.Conn, answer bool) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if !p.await(answer) || err != nil {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}
