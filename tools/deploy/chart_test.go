package deploy

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/v2/lint"
	"helm.sh/helm/v4/pkg/chart/v2/lint/support"
	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"
	securityapi "k8s.io/pod-security-admission/api"
	security "k8s.io/pod-security-admission/policy"
)

func valueSet(t *testing.T, name string) string {
	return string(readFile(t, "testdata", "values", name+".yaml"))
}

func TestValueSets(t *testing.T) {
	// The kinds that only some value sets render.
	optional := []string{"HorizontalPodAutoscaler", "Ingress", "Job", "NetworkPolicy", "ScaledObject", "Secret", "ServiceMonitor", "StatefulSet"}
	wanted := map[string]string{
		"default":    "NetworkPolicy Secret StatefulSet",
		"everything": "HorizontalPodAutoscaler Ingress Job NetworkPolicy Secret ServiceMonitor StatefulSet",
		"outside":    "Job NetworkPolicy ScaledObject",
		"small":      "Secret StatefulSet",
	}
	files, _ := filepath.Glob("testdata/values/*.yaml")
	if len(files) != len(wanted) {
		t.Fatalf("value sets: %v", files)
	}
	for name, want := range wanted {
		t.Run(name, func(t *testing.T) {
			values, err := common.ReadValues([]byte(valueSet(t, name)))
			check(t, err)
			for _, message := range lint.RunAll(chartDir, values, namespace, lint.WithKubeVersion(&kubeVersion)).Messages {
				if message.Severity >= support.WarningSev {
					t.Error(message)
				}
			}
			for _, releaseName := range []string{"parlift", "2026", "a.name-of-the-greatest-length-that-helm-will-accept-x"} {
				r := install{name: releaseName, values: valueSet(t, name)}.mustRender(t)
				kinds := slices.DeleteFunc(slices.Clone(optional), func(kind string) bool {
					return !slices.ContainsFunc(slices.Collect(maps.Keys(r.objects)), func(key string) bool { return strings.HasPrefix(key, kind+"/") })
				})
				if got := strings.Join(kinds, " "); got != want {
					t.Errorf("rendered %s, want %s", got, want)
				}
				checkNames(t, r)
				checkSelectors(t, r)
				checkPorts(t, r)
				checkPods(t, r)
			}
		})
	}
}

func checkNames(t *testing.T, r release) {
	for key, object := range r.objects {
		name := object.(metav1.Object).GetName()
		// A StatefulSet's pods get a label of its name and eleven characters more.
		if faults := validation.IsDNS1035Label(name); faults != nil || strings.HasPrefix(key, "StatefulSet/") && len(name) > 52 {
			t.Errorf("%s is too long, or %v", key, faults)
		}
	}
}

// selected lists the components whose pods match.
func selected(t *testing.T, r release, selector *metav1.LabelSelector) (components []string) {
	parsed, err := metav1.LabelSelectorAsSelector(selector)
	check(t, err)
	for component, pod := range r.pods() {
		if parsed.Matches(labels.Set(pod.Labels)) {
			components = append(components, component)
		}
	}
	return components
}

func checkSelectors(t *testing.T, r release) {
	for key, object := range r.objects {
		var selector *metav1.LabelSelector
		switch o := object.(type) {
		case *appsv1.Deployment:
			selector = o.Spec.Selector
		case *appsv1.StatefulSet:
			selector = o.Spec.Selector
		case *policyv1.PodDisruptionBudget:
			selector = o.Spec.Selector
		case *networkingv1.NetworkPolicy:
			selector = &o.Spec.PodSelector
		case *corev1.Service:
			selector = &metav1.LabelSelector{MatchLabels: o.Spec.Selector}
		default:
			continue
		}
		if got := selected(t, r, selector); !slices.Equal(got, []string{object.(metav1.Object).GetLabels()["app.kubernetes.io/component"]}) {
			t.Errorf("%s selects %v", key, got)
		}
	}
	for _, scaler := range all[*autoscalingv2.HorizontalPodAutoscaler](r) {
		if target, ok := r.objects["Deployment/"+scaler.Spec.ScaleTargetRef.Name].(*appsv1.Deployment); !ok || target.Spec.Replicas != nil {
			t.Error("the autoscaler has no Deployment, or an upgrade would reset its replicas")
		}
	}
}

// containerPort is 0 for a name that the pod lacks.
func containerPort(pod *corev1.PodTemplateSpec, name string) int32 {
	for _, port := range pod.Spec.Containers[0].Ports {
		if port.Name == name {
			return port.ContainerPort
		}
	}
	return 0
}

func checkPorts(t *testing.T, r release) {
	served := map[string]bool{}
	for _, service := range all[*corev1.Service](r) {
		for _, port := range service.Spec.Ports {
			served[service.Name+":"+port.Name] = true
			if containerPort(r.pods()[service.Labels["app.kubernetes.io/component"]], port.TargetPort.StrVal) != port.Port {
				t.Errorf("the port %s of %s leads nowhere", port.Name, service.Name)
			}
		}
	}
	for _, ingress := range all[*networkingv1.Ingress](r) {
		if backend := ingress.Spec.Rules[0].HTTP.Paths[0].Backend.Service; !served[backend.Name+":"+backend.Port.Name] {
			t.Errorf("%s leads nowhere", ingress.Name)
		}
	}
}

func checkPods(t *testing.T, r release) {
	evaluator, err := security.NewEvaluator(security.DefaultChecks(), nil)
	check(t, err)
	restricted := securityapi.LevelVersion{Level: securityapi.LevelRestricted, Version: securityapi.LatestVersion()}
	for component, pod := range r.pods() {
		if verdict := security.AggregateCheckResults(evaluator.EvaluatePod(restricted, &pod.ObjectMeta, &pod.Spec)); !verdict.Allowed {
			t.Errorf("%s is not restricted: %s", component, verdict.ForbiddenDetail())
		}
		for _, volume := range pod.Spec.Volumes {
			if volume.Projected == nil {
				continue
			}
			for _, source := range volume.Projected.Sources {
				for _, item := range source.Secret.Items {
					// The value sets call the operator's Secrets so.
					if !strings.HasPrefix(source.Secret.Name, "my-") && r.secret(source.Secret.Name)[item.Key] == nil {
						t.Errorf("%s mounts %s of %s, which does not exist", component, item.Key, source.Secret.Name)
					}
					if strings.HasSuffix(source.Secret.Name, "-ca") || component == "worker" && item.Key != "ca.crt" && item.Key != "worker.token" {
						t.Errorf("%s holds %s of %s", component, item.Key, source.Secret.Name)
					}
				}
			}
		}
	}
}

func TestWorkersFollowTheirResources(t *testing.T) {
	for _, c := range []struct{ resources, flags, memory string }{
		{"{}", "--threads=2 --cache-size=1073741824 ", "3865470566"},
		{"{limits: {cpu: 2500m, memory: 1.5Gi}}", "--threads=3 --cache-size=402653184 ", "1449551462"},
		{"{requests: {cpu: 0.5}, limits: {memory: 2G}}", "--threads=1 --cache-size=500000000 ", "1800000000"},
		{`{limits: {cpu: "16", memory: 64000000000}}`, "--threads=16 --cache-size=16000000000 ", "57600000000"},
		{"null", "", ""},
	} {
		r := install{name: "parlift", values: "worker: {resources: " + c.resources + "}"}.mustRender(t)
		memory := ""
		for _, variable := range r.pods()["worker"].Spec.Containers[0].Env {
			if variable.Name == "GOMEMLIMIT" {
				memory = variable.Value
			}
		}
		if !strings.Contains(r.args("worker"), "--drain-timeout=20s "+c.flags+"--log") || memory != c.memory {
			t.Errorf("%s gives GOMEMLIMIT=%s and %s", c.resources, memory, r.args("worker"))
		}
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for values, want := range map[string]string{
		"wroker: {replicas: 3}":                                  "wroker",
		"worker: {autoscaling: {enable: true}}":                  "enable",
		"worker: {resources: {limits: {memory: 4GB}}}":           "/worker/resources/limits/memory",
		"etcd: {replicas: 2}":                                    "/etcd/replicas",
		"etcd: {quota: 4Gi}":                                     "1Gi for the log",
		"etcd: {existingClientSecret: my-client}":                "one is given without the other",
		"externalEtcd: {endpoints: [a], insecure: true}":         "/externalEtcd/endpoints/0",
		"externalEtcd: {endpoints: ['a:2379']}":                  "set externalEtcd.insecure",
		"externalEtcd: {tlsSecret: my-etcd}":                     "endpoints is empty",
		"tls: {existingSecret: my-tls, extraHosts: [a]}":         "has no effect",
		"tls: {extraHosts: ['a.example.org:7070']}":              "/tls/extraHosts/0",
		"worker: {autoscaling: {enabled: true, minReplicas: 0}}": "only the provider keda",
		"worker: {autoscaling: {enabled: true, provider: keda}}": "prometheusAddress",
		"sweep: {enabled: true}":                                 "one of files and existingConfigMap",
		"sweep: {enabled: true, files: {swep.yaml: x}}":          "which has swep.yaml",
	} {
		if _, err := (install{name: "parlift", values: values}).render(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", values, err, want)
		}
	}
}

func TestInspectionsWaitForWorkersThatScaleFromZero(t *testing.T) {
	for name, want := range map[string]bool{"outside": true, "everything": false} {
		args := install{name: "parlift", values: valueSet(t, name)}.mustRender(t).args("coordinator")
		if strings.Contains(args, "--inspect-timeout=5m") != want {
			t.Errorf("%s: %s", name, args)
		}
	}
}
