//go:build linux

package kube

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/clientcmd"
)

const (
	repository = "../.."
	chart      = repository + "/helm/parlift"
	// patience only ends a test that would hang.
	patience = 8 * time.Minute
)

var programs = flag.String("bin", "", "the folder with etcd, parlift and this module's tools")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(500 * time.Millisecond) {
		if err := holds(); err == nil {
			return
		} else if time.Now().After(deadline) || t.Failed() {
			t.Fatalf("waiting for %s: %v", what, err)
		}
	}
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

// plane is an API server and a controller manager on loopback.
type plane struct {
	*testing.T
	api             *kubernetes.Clientset
	dir, kubeconfig string
}

func (p *plane) write(name, content string) string {
	path := filepath.Join(p.dir, name)
	check(p.T, os.MkdirAll(filepath.Dir(path), 0o755))
	check(p.T, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// command finds its program among the built ones, or else on the machine.
func (p *plane) command(ctx context.Context, args ...string) *exec.Cmd {
	program := filepath.Join(*programs, args[0])
	if _, err := os.Stat(program); err != nil {
		program = args[0]
	}
	cmd := exec.CommandContext(ctx, program, args[1:]...)
	// Nothing of the user's own clusters or settings comes in.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH") + ":/usr/sbin", "HOME=" + p.dir, "KUBECONFIG=" + p.kubeconfig}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

func (p *plane) try(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	cmd := p.command(ctx, args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil || strings.Contains(stderr.String(), "PodSecurity") {
		return "", fmt.Errorf("%s: %w\n%s%s", strings.Join(args, " "), err, output, &stderr)
	}
	return string(output), nil
}

func (p *plane) run(args ...string) string {
	p.Helper()
	output, err := p.try(args...)
	check(p.T, err)
	return output
}

// start runs a program until the end of the test.
func (p *plane) start(args ...string) {
	log, err := os.Create(filepath.Join(p.dir, args[0]+".log"))
	check(p.T, err)
	ctx, stop := context.WithCancel(context.Background())
	cmd := p.command(ctx, args...)
	cmd.Stdout, cmd.Stderr = log, log
	check(p.T, cmd.Start())
	var running sync.WaitGroup
	running.Go(func() {
		if err := cmd.Wait(); ctx.Err() == nil {
			p.Errorf("%s has ended: %v", args[0], err)
		}
	})
	p.Cleanup(func() {
		stop()
		running.Wait()
		if text, _ := os.ReadFile(log.Name()); log.Close() == nil && p.Failed() {
			p.Logf("%s:\n%s", args[0], text[max(len(text)-1500, 0):])
		}
	})
}

func newPlane(t *testing.T) *plane {
	if *programs == "" {
		t.Skip("make test-kube runs this")
	}
	p := &plane{T: t, dir: t.TempDir()}
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	check(t, err)
	signer := p.write("accounts.key", string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})))
	etcd, peer, port, token := "http://127.0.0.1:"+freePort(t), "http://127.0.0.1:"+freePort(t), freePort(t), rand.Text()
	p.kubeconfig = p.write("kubeconfig", fmt.Sprintf(`{apiVersion: v1, kind: Config, current-context: test,
clusters: [{name: test, cluster: {server: "https://127.0.0.1:%s", certificate-authority: %q}}],
users: [{name: test, user: {token: %s}}], contexts: [{name: test, context: {cluster: test, user: test}}]}`, port, p.dir+"/apiserver.crt", token))
	p.start("etcd", "--data-dir", p.dir+"/etcd", "--unsafe-no-fsync", "--listen-client-urls", etcd, "--advertise-client-urls", etcd,
		"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "default="+peer)
	p.start("kube-apiserver", "--etcd-servers", etcd, "--bind-address=127.0.0.1", "--advertise-address=127.0.0.1", "--secure-port", port,
		"--endpoint-reconciler-type=none", "--cert-dir", p.dir, "--service-cluster-ip-range=10.96.0.0/24", "--authorization-mode=RBAC",
		"--token-auth-file", p.write("tokens", token+",admin,admin,system:masters\n"),
		"--service-account-issuer=https://127.0.0.1", "--service-account-key-file", signer, "--service-account-signing-key-file", signer)
	eventually(t, "the API server", func() error {
		config, err := clientcmd.BuildConfigFromFlags("", p.kubeconfig)
		if err == nil {
			config.QPS = -1
			p.api, err = kubernetes.NewForConfig(config)
		}
		if err != nil {
			return err
		}
		return p.api.RESTClient().Get().AbsPath("/readyz").Do(t.Context()).Error()
	})
	p.start("kube-controller-manager", "--kubeconfig", p.kubeconfig, "--secure-port=0", "--leader-elect=false", "--flex-volume-plugin-dir", p.dir+"/flex",
		"--service-account-private-key-file", signer)
	expandable := true
	_, err = p.api.StorageV1().StorageClasses().Create(t.Context(), &storagev1.StorageClass{
		ObjectMeta:  metav1.ObjectMeta{Name: "local", Annotations: map[string]string{"storageclass.kubernetes.io/is-default-class": "true"}},
		Provisioner: "kubernetes.io/no-provisioner", AllowVolumeExpansion: &expandable,
	}, metav1.CreateOptions{})
	check(t, err)
	return p
}

// provide makes empty volumes for claims to be bound to.
func (p *plane) provide(volumes int) {
	for range volumes {
		name := "volume-" + strings.ToLower(rand.Text()[:6])
		check(p.T, os.Mkdir(filepath.Join(p.dir, name), 0o755))
		anyNode := []corev1.NodeSelectorTerm{{MatchExpressions: []corev1.NodeSelectorRequirement{{Key: corev1.LabelHostname, Operator: corev1.NodeSelectorOpExists}}}}
		_, err := p.api.CoreV1().PersistentVolumes().Create(p.Context(), &corev1.PersistentVolume{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: corev1.PersistentVolumeSpec{
			StorageClassName: "local", AccessModes: []corev1.PersistentVolumeAccessMode{corev1.ReadWriteOnce},
			Capacity:               corev1.ResourceList{corev1.ResourceStorage: resource.MustParse("20Gi")},
			PersistentVolumeSource: corev1.PersistentVolumeSource{Local: &corev1.LocalVolumeSource{Path: filepath.Join(p.dir, name)}},
			NodeAffinity:           &corev1.VolumeNodeAffinity{Required: &corev1.NodeSelector{NodeSelectorTerms: anyNode}},
		}}, metav1.CreateOptions{})
		check(p.T, err)
	}
}

// space is a namespace that enforces the security level restricted, for a release named parlift.
type space struct {
	*plane
	name string
}

func (p *plane) newSpace(name string) space {
	labels := map[string]string{"pod-security.kubernetes.io/enforce": "restricted", "pod-security.kubernetes.io/warn": "restricted"}
	_, err := p.api.CoreV1().Namespaces().Create(p.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: name, Labels: labels}}, metav1.CreateOptions{})
	check(p.T, err)
	eventually(p.T, "the controller manager", func() error {
		_, err := p.api.CoreV1().ServiceAccounts(name).Get(p.Context(), "default", metav1.GetOptions{})
		return err
	})
	return space{p, name}
}

func (s space) tryHelm(verb string, args ...string) error {
	s.Logf("helm %s parlift %s", verb, strings.Join(args, " "))
	_, err := s.try(append([]string{"helm", verb, "parlift", "-n", s.name}, args...)...)
	return err
}

func (s space) helm(verb string, args ...string) {
	s.Helper()
	check(s.T, s.tryHelm(verb, args...))
}

// pods lists those of one component, or of all.
func (s space) pods(component string) []corev1.Pod {
	list, err := s.api.CoreV1().Pods(s.name).List(s.Context(), metav1.ListOptions{LabelSelector: strings.TrimSuffix("app.kubernetes.io/component="+component, "=")})
	check(s.T, err)
	return list.Items
}

func (s space) secret(name string) map[string][]byte {
	secret, err := s.api.CoreV1().Secrets(s.name).Get(s.Context(), name, metav1.GetOptions{})
	check(s.T, err)
	return secret.Data
}
