package store

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func TestAFileSystemsRefusalIsNotDamage(t *testing.T) {
	good := sampleFile(t)
	defer func() { openBolt = bolt.Open }()
	for refusal, want := range map[error]string{
		syscall.ENOLCK:                          "has flock and mmap",
		syscall.ENOSYS:                          "has flock and mmap",
		syscall.ENODEV:                          "has flock and mmap",
		errors.New("madvise: invalid argument"): "has flock and mmap",
		syscall.ENOMEM:                          "limit on memory",
		syscall.EIO:                             "input/output error",
	} {
		openBolt = func(string, os.FileMode, *bolt.Options) (*bolt.DB, error) { return nil, refusal }
		_, _, errNew := Open(t.TempDir(), "a")
		for _, err := range []error{try(t, dirWith(t, good), "a"), errNew} {
			if err == nil || !strings.Contains(err.Error(), want) || errors.As(err, new(corruptError)) {
				t.Errorf("%v: got %v, want %q", refusal, err, want)
			}
		}
	}
}
