package manifests

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
)

// contentOf is long enough for base64 to wrap its lines.
func contentOf(file string) string { return strings.Repeat(file+"\n", 20) }

func writeFiles(t *testing.T, files ...string) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "my pki")
	for _, file := range files {
		path := filepath.Join(dir, file)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(contentOf(file)), 0o600))
	}
	return dir
}

func printSecret(t *testing.T, dir string) (stdout []byte, stderr string, err error) {
	var complaint strings.Builder
	cmd := exec.CommandContext(t.Context(), filepath.Join(folder, "secret.sh"), dir)
	cmd.Stderr = &complaint
	stdout, err = cmd.Output()
	return stdout, complaint.String(), err
}

func TestTheSecretHasWhatThePodsMountAndNothingElse(t *testing.T) {
	set := statefulSet(t)
	files := []string{"ca.crt", "ca.key", "gossip.keys", "admin/tls.key", "peerd-0.old/tls.key"}
	want := map[string]string{}
	for i := range *set.Spec.Replicas {
		pod := fmt.Sprintf("%s-%d", set.Name, i)
		files = append(files, pod+"/tls.crt", pod+"/tls.key")
		for _, mount := range set.Spec.Template.Spec.Containers[0].VolumeMounts {
			file := filepath.Base(mount.MountPath)
			if mount.SubPathExpr != "" {
				file = pod + "/" + file
			}
			if key := cmp.Or(mount.SubPath, strings.ReplaceAll(mount.SubPathExpr, "$(POD_NAME)", pod)); key != "" {
				want[key] = contentOf(file)
			}
		}
	}
	text, stderr, err := printSecret(t, writeFiles(t, files...))
	if err != nil {
		t.Fatalf("%v: %s", err, stderr)
	}
	secret := decodeAs[*corev1.Secret](t, text)
	if mounted := set.Spec.Template.Spec.Volumes[0].Secret.SecretName; secret.Name != mounted || len(secret.Data) != len(want) {
		t.Errorf("want %d keys in %s, got:\n%s", len(want), mounted, text)
	}
	for key, content := range want {
		if got := string(secret.Data[key]); got != content {
			t.Errorf("%s is %q, want %q", key, got, content)
		}
	}
}

func TestAnIncompleteDirectoryPrintsNoSecret(t *testing.T) {
	for want, files := range map[string][]string{
		"ca.crt is missing":          nil,
		"has no pod's certificate":   {"ca.crt", "gossip.keys", "fra/tls.crt", "fra/tls.key"},
		"peerd-1/tls.key is missing": {"ca.crt", "gossip.keys", "peerd-0/tls.crt", "peerd-0/tls.key", "peerd-1/tls.crt"},
	} {
		if text, stderr, err := printSecret(t, writeFiles(t, files...)); err == nil || len(text) > 0 || !strings.Contains(stderr, want) {
			t.Errorf("want only the error %q; got %v, %q and the output %q", want, err, stderr, text)
		}
	}
}
