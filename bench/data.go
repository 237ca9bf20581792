package main

import (
	"os"
	"path/filepath"
)

// publicPath returns where a public data set would be. None is part of the
// repository; docs/develop/performance.md lists them.
func publicPath(name string) (path string, present bool) {
	path = filepath.Join(os.Getenv("BENCH_DATA"), name)
	_, err := os.Stat(path)
	return path, err == nil
}

// publicFile adds a row in place of the measurements if the file is absent.
func publicFile(t *table, name string) (path string, present bool) {
	if path, present = publicPath(name); !present {
		t.add(row{work: name, measured: "not in BENCH_DATA", baseline: "-"})
	}
	return path, present
}
