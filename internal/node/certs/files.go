package certs

import (
	"errors"
	"os"
	"path/filepath"
)

type file struct {
	name string
	data []byte
}

// writeFiles gives each file its name only once it is whole. Certificates are
// readable by all; the rest, and a new directory, by their owner alone.
func writeFiles(dir string, place func(from, to string) error, files ...file) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	for _, f := range files {
		if err := f.write(dir, place); err != nil {
			return err
		}
	}
	return nil
}

func (f file) write(dir string, place func(from, to string) error) error {
	draft, err := os.CreateTemp(dir, "."+f.name+"-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	mode := os.FileMode(0o600)
	if f.name == BundleFile || f.name == CertFile {
		mode = 0o644
	}
	_, err = draft.Write(f.data)
	if err := errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return place(draft.Name(), filepath.Join(dir, f.name))
}
