//go:build linux

package kube

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/dns/dnsmessage"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

const (
	// imagesVariable is set within the namespaces, and names the archive of the images.
	imagesVariable = "KUBETEST_IMAGES"
	plugins        = "/usr/lib/cni"
	gateway        = "10.244.0.1"
)

// confine gives the node a network with no way out, and folders of its own. A kubelet
// would change the machine's sysctls, so it is shown files with the values that it wants.
const confine = `set -e
for dir in /run /var/lib /var/log; do mount -t tmpfs tmpfs $dir; done
for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
  file=$(mktemp -p /run); echo ${setting#*=} > $file; mount --bind $file /proc/sys/${setting%=*}
done
ip link set lo up; ip link add cni0 type bridge; ip address add ` + gateway + `/24 dev cni0; ip link set cni0 up
"$@"`

// confined reports whether this process is within the node's namespaces. If not, it
// runs the test again in there, where all processes end with it.
func confined(t *testing.T) bool {
	if os.Getenv(imagesVariable) != "" {
		return true
	}
	p := &plane{T: t, dir: t.TempDir()}
	if _, err := p.try("sh", "-c", "docker version && command -v containerd ctr runc ip "+plugins+"/bridge && unshare --net true"); err != nil || *programs == "" {
		t.Skip("this takes make test-kube as root, Docker, and Debian's containerd, iproute2 and containernetworking-plugins")
	}
	tag, archive := ":"+strings.ToLower(rand.Text()[:8]), filepath.Join(p.dir, "images.tar")
	save := []string{"docker", "save", "-o", archive}
	for program, recipe := range map[string]string{
		"parlift": repository + "/deploy/Dockerfile", "etcd": repository + "/deploy/etcd.Dockerfile",
		"pause": p.write("Dockerfile", "FROM scratch\nCOPY pause /\nENTRYPOINT [\"/pause\"]\n"),
	} {
		stage, image := filepath.Join(p.dir, program), "localhost/"+program+tag
		check(t, os.MkdirAll(stage+"/data", 0o755))
		p.run("cp", filepath.Join(*programs, program), stage)
		check(t, os.WriteFile(stage+"/THIRD-PARTY-NOTICES.txt", nil, 0o644))
		p.run("docker", "build", "-q", "-t", image, "-f", recipe, stage)
		t.Cleanup(func() { p.run("docker", "image", "rm", image) })
		save = append(save, image)
	}
	p.run(save...)
	cmd := p.command(t.Context(), "unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c", confine, "sh",
		os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v", "-bin", *programs)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Env, imagesVariable+"="+archive+tag), os.Stdout, os.Stderr
	check(t, cmd.Run())
	return false
}

// addNode starts containerd and a kubelet, and gives the tag of the images.
func (p *plane) addNode() (tag string) {
	archive, tag, _ := strings.Cut(os.Getenv(imagesVariable), ":")
	p.write("cni/bridge.conf", `{"cniVersion": "1.0.0", "name": "pods", "type": "bridge", "bridge": "cni0",
"ipam": {"type": "host-local", "subnet": "10.244.0.0/24"}}`)
	socket := "/run/node.sock"
	p.start("containerd", "--address", socket, "--config", p.write("containerd.toml", fmt.Sprintf(`version = 2
disabled_plugins = ["io.containerd.internal.v1.opt"]
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "localhost/pause:%s"
restrict_oom_score_adj = true
disable_apparmor = true
cni = {bin_dir = %q, conf_dir = %q}
`, tag, plugins, p.dir+"/cni")))
	eventually(p.T, "containerd", func() error {
		_, err := p.try("ctr", "--address", socket, "-n", "k8s.io", "images", "import", archive)
		return err
	})
	p.serveNames()
	go p.schedule()
	p.start("kubelet", "--kubeconfig", p.kubeconfig, "--hostname-override=node", "--node-ip", gateway, "--config", p.write("kubelet.yaml", fmt.Sprintf(`--- {
kind: KubeletConfiguration, apiVersion: kubelet.config.k8s.io/v1beta1, address: 127.0.0.1, containerRuntimeEndpoint: "unix://%s",
clusterDomain: cluster.local, clusterDNS: [%s], resolvConf: "", volumePluginDir: /run/flex, makeIPTablesUtilChains: false,
failCgroupV1: false, failSwapOn: false, cgroupsPerQOS: false, enforceNodeAllocatable: [], oomScoreAdj: 0,
localStorageCapacityIsolation: false, evictionHard: {memory.available: 1Mi}, imageGCHighThresholdPercent: 100}`, socket, gateway)))
	p.Cleanup(func() {
		logs, _ := filepath.Glob("/var/log/pods/*/*/*.log")
		for _, name := range logs {
			if text, _ := os.ReadFile(name); p.Failed() {
				p.Logf("%s:\n%s", name, text[max(len(text)-1000, 0):])
			}
		}
	})
	eventually(p.T, "the node", func() error {
		node, err := p.api.CoreV1().Nodes().Get(p.Context(), "node", metav1.GetOptions{})
		if err == nil && len(node.Spec.Taints) > 0 {
			err = errors.New(node.Spec.Taints[0].Key)
		}
		return err
	})
	return tag
}

// schedule stands in for the scheduler, which would have one node to choose from.
func (p *plane) schedule() {
	for ctx := p.Context(); ctx.Err() == nil; time.Sleep(time.Second) {
		waiting, err := p.api.CoreV1().Pods("").List(ctx, metav1.ListOptions{FieldSelector: "spec.nodeName="})
		for i := 0; err == nil && i < len(waiting.Items); i++ {
			pod := waiting.Items[i]
			err = p.api.CoreV1().Pods(pod.Namespace).Bind(ctx, &corev1.Binding{
				ObjectMeta: metav1.ObjectMeta{Name: pod.Name}, Target: corev1.ObjectReference{Kind: "Node", Name: "node"},
			}, metav1.CreateOptions{})
		}
	}
}

// serveNames stands in for the cluster's DNS and for kube-proxy: the name of a Service
// leads straight to its pods that are ready.
func (p *plane) serveNames() {
	conn, err := net.ListenPacket("udp", gateway+":53")
	check(p.T, err)
	p.Cleanup(func() { conn.Close() })
	go func() {
		for packet := make([]byte, 1500); ; {
			n, from, err := conn.ReadFrom(packet)
			if err != nil {
				return
			}
			var m dnsmessage.Message
			if m.Unpack(packet[:n]) != nil || len(m.Questions) != 1 {
				continue
			}
			q := m.Questions[0]
			addresses := p.resolve(q.Name.String())
			if m.Response, m.Authoritative, m.Additionals = true, true, nil; addresses == nil {
				m.RCode = dnsmessage.RCodeNameError
			}
			for _, address := range addresses {
				if q.Type == dnsmessage.TypeA {
					header := dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class}
					m.Answers = append(m.Answers, dnsmessage.Resource{Header: header, Body: &dnsmessage.AResource{A: netip.MustParseAddr(address).As4()}})
				}
			}
			if answer, err := m.Pack(); err == nil {
				_, _ = conn.WriteTo(answer, from)
			}
		}
	}()
}

func (p *plane) resolve(name string) (addresses []string) {
	name, ok := strings.CutSuffix(name, ".svc.cluster.local.")
	if !ok || strings.Contains(name, ".svc") {
		return nil
	}
	slices, err := p.api.DiscoveryV1().EndpointSlices("").List(p.Context(), metav1.ListOptions{ResourceVersion: "0"})
	if err != nil {
		return nil
	}
	for _, slice := range slices.Items {
		service := slice.Labels["kubernetes.io/service-name"] + "." + slice.Namespace
		for _, e := range slice.Endpoints {
			if (e.Conditions.Ready == nil || *e.Conditions.Ready) && (name == service || e.Hostname != nil && name == *e.Hostname+"."+service) {
				addresses = append(addresses, e.Addresses...)
			}
		}
	}
	return addresses
}
