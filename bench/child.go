package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// childLimit ends a program that is far past every target.
const childLimit = time.Hour

// result is what a run of peerctl printed, and what it cost.
type result struct {
	report.Matching
	Converged    bool    `json:"converged"`
	Rounds       float64 `json:"rounds"`
	Rounds80     float64 `json:"rounds_80"`
	Messages     float64 `json:"messages_per_node"`
	Pages        float64 `json:"pages_per_node"`
	Bytes        float64 `json:"bytes_per_node"`
	Steps        float64 `json:"evaluations_per_node"`
	Changes      float64 `json:"changes_per_node"`
	RoundsSealed float64 `json:"rounds_sealed"`
	Slices       []slice `json:"slices"`

	took, cpu time.Duration
	megabytes float64 // resident, at the peak
}

// peerctl runs a verb of the current version.
func peerctl(ctx context.Context, args ...string) (result, error) {
	return current.peerctl(ctx, args...)
}

// peerctl runs a verb as a child process, so that its peak memory is its own. A
// run that fails after printing a result is a measurement like any other.
func (v version) peerctl(ctx context.Context, args ...string) (result, error) {
	path, err := v.build(ctx, "peerctl")
	if err != nil {
		return result{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, childLimit)
	defer cancel()
	shedMemory()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, path, append(args, "-o", "json")...)
	cmd.Stderr = &stderr
	began := time.Now()
	out, err := cmd.Output()
	r := result{took: time.Since(began)}
	if state := cmd.ProcessState; state != nil {
		r.cpu, r.megabytes = state.UserTime()+state.SystemTime(), peakMegabytes(state)
	}
	if bad := json.Unmarshal(out, &r); bad != nil {
		return r, fmt.Errorf("peerctl %s: %w\n%s", strings.Join(args, " "), cmp.Or(err, bad), &stderr)
	}
	return r, nil
}

// shedMemory goes before the start of a child, whose peak memory on Linux starts from its parent's.
func shedMemory() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // only Linux has this file
}

func peakMegabytes(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" { // which alone counts it in bytes
		peak *= 1024
	}
	return peak / 1e6
}

// simulate runs peerctl sim with the options that a format gives.
func simulate(ctx context.Context, format string, values ...any) (result, error) {
	return current.simulate(ctx, format, values...)
}

func (v version) simulate(ctx context.Context, format string, values ...any) (result, error) {
	return v.peerctl(ctx, strings.Fields("sim "+fmt.Sprintf(format, values...))...)
}
