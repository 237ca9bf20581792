//go:build wan && linux

package kubernetes

import (
	"os"
	"testing"

	"go.yaml.in/yaml/v3"
)

// These types have only the fields that the imitation acts on. tools/manifests checks the
// manifests against the real ones.

type service struct {
	Metadata struct{ Name string }
	Spec     struct {
		PublishNotReadyAddresses bool `yaml:"publishNotReadyAddresses"`
	}
}

type statefulSet struct {
	Metadata struct{ Name string }
	Spec     struct {
		Replicas int
		Template struct{ Spec podSpec }
	}
}

type podSpec struct {
	GraceSeconds int `yaml:"terminationGracePeriodSeconds"`
	Security     struct {
		User    uint32 `yaml:"runAsUser"`
		Group   uint32 `yaml:"runAsGroup"`
		FSGroup uint32 `yaml:"fsGroup"`
	} `yaml:"securityContext"`
	Containers [1]container
	Volumes    [1]struct {
		Name   string
		Secret struct {
			DefaultMode os.FileMode `yaml:"defaultMode"`
		}
	}
}

type container struct {
	Args []string
	Env  []struct {
		Name      string
		ValueFrom struct {
			FieldRef struct {
				FieldPath string `yaml:"fieldPath"`
			} `yaml:"fieldRef"`
		} `yaml:"valueFrom"`
	}
	Ports []struct {
		Name   string
		Number uint16 `yaml:"containerPort"`
	}
	Readiness probe `yaml:"readinessProbe"`
	Liveness  probe `yaml:"livenessProbe"`
	Mounts    []struct {
		Name        string
		Path        string `yaml:"mountPath"`
		SubPath     string `yaml:"subPath"`
		SubPathExpr string `yaml:"subPathExpr"`
	} `yaml:"volumeMounts"`
}

type probe struct {
	Get            struct{ Path, Port string } `yaml:"httpGet"`
	TimeoutSeconds int                         `yaml:"timeoutSeconds"`
}

func readManifest[T any](t *testing.T, file string) (manifest T) {
	t.Helper()
	text, err := os.ReadFile(file)
	must(t, err)
	must(t, yaml.Unmarshal(text, &manifest))
	return manifest
}
