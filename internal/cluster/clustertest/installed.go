//go:build unix

package clustertest

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Installed finds a program of a Debian package, or skips the test. For etcd,
// $CLUSTERTEST_ETCD may name another, and so on.
func Installed(t testing.TB, program, debian string) string {
	t.Helper()
	if named := os.Getenv("CLUSTERTEST_" + strings.ToUpper(program)); named != "" {
		return named
	}
	for _, name := range []string{program, filepath.Join("/usr/sbin", program)} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skipf("%s is not installed; Debian has it as %s", program, debian)
	return ""
}

// FreeAddr is an address on loopback for a program that cannot tell the port that it got.
func FreeAddr(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

// Member is one of an etcd that is installed on this machine.
type Member struct {
	*Process
	Dir, Client, Peer string
}

// InstalledEtcd describes the members of a cluster, which are not yet started.
func InstalledEtcd(t testing.TB, names ...string) (members []Member, roster string) {
	t.Helper()
	program := Installed(t, "etcd", "etcd-server")
	var peers []string
	for _, name := range names {
		m := Member{Dir: filepath.Join(t.TempDir(), "etcd"), Client: FreeAddr(t), Peer: "http://" + FreeAddr(t)}
		m.Process = NewProcess(t, name, "--name", name, "--data-dir", m.Dir, "--listen-peer-urls", m.Peer, "--initial-advertise-peer-urls", m.Peer,
			"--listen-client-urls", "http://"+m.Client, "--advertise-client-urls", "http://"+m.Client)
		m.Program, members, peers = program, append(members, m), append(peers, name+"="+m.Peer)
	}
	roster = strings.Join(peers, ",")
	for _, m := range members {
		m.Args = append(m.Args, "--initial-cluster", roster)
	}
	return members, roster
}
