package deploy

import (
	"context"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/common/util"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	"helm.sh/helm/v4/pkg/engine"
	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/kubernetes/scheme"
	"sigs.k8s.io/yaml"
)

const (
	chartDir  = repository + "/helm/parlift"
	namespace = "lab"
)

var (
	// strict refuses fields that are unknown, repeated, or in another case.
	strict = serializer.NewCodecFactory(scheme.Scheme, serializer.EnableStrict).UniversalDeserializer()
	// customKinds have no types in Kubernetes itself.
	customKinds = []string{"monitoring.coreos.com/v1 ServiceMonitor", "keda.sh/v1alpha1 ScaledObject"}
	kubeVersion = common.KubeVersion{Version: "v1.37.0", Major: "1", Minor: "37"}
)

// release is what the chart renders, with the objects by KIND/NAME.
type release struct {
	objects map[string]runtime.Object
	notes   string
}

// install describes one helm install, or with previous an upgrade.
type install struct {
	name     string
	values   string
	previous release
}

func (i install) render() (release, error) {
	chart, err := loader.Load(chartDir)
	if err != nil {
		return release{}, err
	}
	given, err := common.ReadValues([]byte(i.values))
	if err != nil {
		return release{}, err
	}
	values, err := util.ToRenderValues(chart, given, common.ReleaseOptions{Name: i.name, Namespace: namespace}, &common.Capabilities{KubeVersion: kubeVersion})
	if err != nil {
		return release{}, err
	}
	files, err := engine.RenderWithClientProvider(chart, values, lookup{release: i.previous})
	if err != nil {
		return release{}, err
	}
	r := release{objects: map[string]runtime.Object{}}
	for name, text := range files {
		if path.Base(name) == "NOTES.txt" {
			r.notes = text
			continue
		}
		for _, document := range regexp.MustCompile(`(?m)^---$`).Split(text, -1) {
			if err := r.add([]byte(document)); err != nil {
				return r, fmt.Errorf("%s: %w\n%s", name, err, document)
			}
		}
	}
	// Hooks that are not rendered again stay in the cluster.
	for key, object := range i.previous.objects {
		if r.objects[key] == nil && object.(metav1.Object).GetAnnotations()["helm.sh/hook"] != "" {
			r.objects[key] = object
		}
	}
	return r, nil
}

func (i install) mustRender(t *testing.T) release {
	t.Helper()
	r, err := i.render()
	check(t, err)
	return r
}

func (r release) add(document []byte) (err error) {
	loose := &unstructured.Unstructured{}
	if err := yaml.UnmarshalStrict(document, &loose.Object); err != nil || loose.Object == nil {
		return err
	}
	key := loose.GetKind() + "/" + loose.GetName()
	if r.objects[key] != nil || loose.GetNamespace() != namespace {
		return fmt.Errorf("%s comes twice, or is in another namespace", key)
	}
	if r.objects[key] = loose; !slices.Contains(customKinds, loose.GetAPIVersion()+" "+loose.GetKind()) {
		r.objects[key], _, err = strict.Decode(document, nil, nil)
	}
	return err
}

// all lists the objects of one type by name.
func all[T runtime.Object](r release) (objects []T) {
	for _, key := range slices.Sorted(maps.Keys(r.objects)) {
		if object, ok := r.objects[key].(T); ok {
			objects = append(objects, object)
		}
	}
	return objects
}

// pods gives the template of each component.
func (r release) pods() map[string]*corev1.PodTemplateSpec {
	pods := map[string]*corev1.PodTemplateSpec{}
	for _, object := range r.objects {
		var pod *corev1.PodTemplateSpec
		switch o := object.(type) {
		case *appsv1.Deployment:
			pod = &o.Spec.Template
		case *appsv1.StatefulSet:
			pod = &o.Spec.Template
		case *batchv1.Job:
			pod = &o.Spec.Template
		default:
			continue
		}
		pods[pod.Labels["app.kubernetes.io/component"]] = pod
	}
	return pods
}

func (r release) secret(name string) map[string][]byte {
	if secret, ok := r.objects["Secret/"+name].(*corev1.Secret); ok {
		return secret.Data
	}
	return nil
}

func (r release) args(component string) string {
	return strings.Join(r.pods()[component].Spec.Containers[0].Args, " ")
}

// lookup answers the templates' function of that name from an earlier release.
type lookup struct {
	dynamic.NamespaceableResourceInterface
	release         release
	kind, namespace string
}

func (l lookup) GetClientFor(_, kind string) (dynamic.NamespaceableResourceInterface, bool, error) {
	l.kind = kind
	return l, true, nil
}

func (l lookup) Namespace(name string) dynamic.ResourceInterface {
	l.namespace = name
	return l
}

func (l lookup) Get(_ context.Context, name string, _ metav1.GetOptions, _ ...string) (*unstructured.Unstructured, error) {
	object := l.release.objects[l.kind+"/"+name]
	if object == nil || l.namespace != namespace {
		return nil, apierrors.NewNotFound(schema.GroupResource{Resource: l.kind}, name)
	}
	content, err := runtime.DefaultUnstructuredConverter.ToUnstructured(object)
	return &unstructured.Unstructured{Object: content}, err
}
