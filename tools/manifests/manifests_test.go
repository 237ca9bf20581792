// Package manifests checks deploy/kubernetes against the Kubernetes API types. It is in the
// tools module so that the product does not depend on them.
package manifests

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/apimachinery/pkg/util/validation"
)

const folder = "../../deploy/kubernetes"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(folder, name))
	must(t, err)
	return text
}

// decode refuses what an API server's strict field validation refuses.
func decode(text []byte) (runtime.Object, error) {
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(appsv1.AddToScheme, corev1.AddToScheme, policyv1.AddToScheme)
	if err := groups.AddToScheme(scheme); err != nil {
		return nil, err
	}
	object, _, err := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer().Decode(text, nil, nil)
	return object, err
}

func decodeAs[T runtime.Object](t *testing.T, text []byte) T {
	t.Helper()
	object, err := decode(text)
	must(t, err)
	typed, ok := object.(T)
	if !ok {
		t.Fatalf("got a %T, want a %T", object, typed)
	}
	return typed
}

func statefulSet(t *testing.T) *appsv1.StatefulSet {
	t.Helper()
	return decodeAs[*appsv1.StatefulSet](t, read(t, "statefulset.yaml"))
}

func service(t *testing.T) *corev1.Service {
	t.Helper()
	return decodeAs[*corev1.Service](t, read(t, "service.yaml"))
}

func is[T comparable](pointer *T, want T) bool { return pointer != nil && *pointer == want }

func TestEveryManifestDecodesStrictly(t *testing.T) {
	files, err := os.ReadDir(folder)
	must(t, err)
	for _, file := range files {
		// kubectl applies the files with these endings, and skips the rest.
		if !slices.Contains([]string{".yaml", ".yml", ".json"}, filepath.Ext(file.Name())) {
			continue
		}
		text := read(t, file.Name())
		if _, err := decode(text); err != nil {
			t.Errorf("%s: %v", file.Name(), err)
		}
		if bytes.Contains(text, []byte("\n---")) {
			t.Errorf("%s has several documents, and only the first is checked: give each its own file", file.Name())
		}
	}
}

func TestDecodingCatchesMistakes(t *testing.T) {
	for name, edit := range map[string][2]string{
		"an unknown field":   {"readinessProbe:", "readynessProbe:"},
		"the wrong case":     {"fsGroup:", "fsgroup:"},
		"a repeated field":   {"  serviceName: peerd\n", "  serviceName: peerd\n  serviceName: peerd\n"},
		"the wrong type":     {"runAsNonRoot: true", "runAsNonRoot: 1"},
		"a bad quantity":     {"64Mi", "64MB"},
		"a withdrawn schema": {"apps/v1", "apps/v1beta1"},
	} {
		if _, err := decode(bytes.Replace(read(t, "statefulset.yaml"), []byte(edit[0]), []byte(edit[1]), 1)); err == nil {
			t.Errorf("%s passes", name)
		}
	}
}

func TestEverySelectorFindsThePods(t *testing.T) {
	set := statefulSet(t)
	selectors := map[string]*metav1.LabelSelector{
		"the StatefulSet": set.Spec.Selector,
		"the service":     {MatchLabels: service(t).Spec.Selector},
		"the budget":      decodeAs[*policyv1.PodDisruptionBudget](t, read(t, "disruptionbudget.yaml")).Spec.Selector,
	}
	for _, spread := range set.Spec.Template.Spec.TopologySpreadConstraints {
		selectors["the spread over "+spread.TopologyKey] = spread.LabelSelector
	}
	for _, name := range slices.Sorted(maps.Keys(selectors)) {
		selector, err := metav1.LabelSelectorAsSelector(selectors[name])
		must(t, err)
		if selector.Empty() || !selector.Matches(labels.Set(set.Spec.Template.Labels)) {
			t.Errorf("%s selects %q, and the pods have %v", name, selector, set.Spec.Template.Labels)
		}
	}
}

func TestTheServiceIsHeadlessAndListsPodsThatAreNotReady(t *testing.T) {
	s := service(t)
	if s.Spec.ClusterIP != corev1.ClusterIPNone || !s.Spec.PublishNotReadyAddresses || s.Name != statefulSet(t).Spec.ServiceName {
		t.Errorf("the service %s cannot seed the StatefulSet: %+v", s.Name, s.Spec)
	}
}

func TestTheBudgetLetsOnePodGoAtATime(t *testing.T) {
	budget := decodeAs[*policyv1.PodDisruptionBudget](t, read(t, "disruptionbudget.yaml")).Spec
	if !is(budget.MaxUnavailable, intstr.FromInt32(1)) || budget.MinAvailable != nil {
		t.Errorf("the budget is %+v", budget)
	}
}

func TestEveryNamedPortIsOneThatTheNodeBinds(t *testing.T) {
	container := statefulSet(t).Spec.Template.Spec.Containers[0]
	ports := map[string]corev1.ContainerPort{}
	for _, port := range container.Ports {
		ports[port.Name] = port
		number := intstr.FromInt32(port.ContainerPort)
		flag := "--" + strings.TrimSuffix(port.Name, "-udp") + "-addr=0.0.0.0:" + number.String()
		if problems := validation.IsValidPortName(port.Name); problems != nil || !slices.Contains(container.Args, flag) {
			t.Errorf("the port %s needs a valid name and %s: %v", port.Name, flag, problems)
		}
	}
	for _, port := range service(t).Spec.Ports {
		// A headless service maps no ports, so the two numbers must be the same.
		if target := ports[port.TargetPort.String()]; target.ContainerPort != port.Port || target.Protocol != port.Protocol {
			t.Errorf("the service's port %+v leads to %+v", port, target)
		}
	}
	for _, probe := range []*corev1.Probe{container.ReadinessProbe, container.LivenessProbe} {
		if _, ok := ports[probe.HTTPGet.Port.String()]; !ok {
			t.Errorf("the probe of %s names no port of the container", probe.HTTPGet.Path)
		}
	}
}

// Kubernetes passes a reference to an unknown variable on as plain text, with no error.
func TestEveryVariableIsDefined(t *testing.T) {
	container := statefulSet(t).Spec.Template.Spec.Containers[0]
	texts := slices.Clone(container.Args)
	for _, mount := range container.VolumeMounts {
		texts = append(texts, mount.SubPathExpr)
	}
	for _, match := range regexp.MustCompile(`\$\((\w+)\)`).FindAllStringSubmatch(strings.Join(texts, " "), -1) {
		if !slices.ContainsFunc(container.Env, func(v corev1.EnvVar) bool { return v.Name == match[1] }) {
			t.Errorf("env lacks %s", match[1])
		}
	}
}

func TestThePodHasNoPrivileges(t *testing.T) {
	spec := statefulSet(t).Spec.Template.Spec
	pod, container := spec.SecurityContext, spec.Containers[0].SecurityContext
	for what, holds := range map[string]bool{
		"a user that is not root":     is(pod.RunAsNonRoot, true),
		"the default seccomp profile": is(pod.SeccompProfile, corev1.SeccompProfile{Type: corev1.SeccompProfileTypeRuntimeDefault}),
		"no token for the API":        is(spec.AutomountServiceAccountToken, false),
		"no escalation":               is(container.AllowPrivilegeEscalation, false),
		"a read-only root":            is(container.ReadOnlyRootFilesystem, true),
		"no capabilities":             slices.Equal(container.Capabilities.Drop, []corev1.Capability{"ALL"}),
		"keys for its group alone":    is(spec.Volumes[0].Secret.DefaultMode, 0o440) && pod.FSGroup != nil,
	} {
		if !holds {
			t.Errorf("the pod should have %s", what)
		}
	}
}
