package main

import (
	"fmt"
	"time"

	"github.com/prometheus/procfs"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
)

// usage is what a process takes from the machine.
type usage struct {
	cpu       float64 // per cent of one core
	megabytes float64 // resident
}

// watchUsage measures each daemon over a period. It reads /proc, because asking
// a daemon would make it work.
func watchUsage(daemons []*localcluster.Daemon, period time.Duration) ([]usage, error) {
	began := time.Now()
	before, err := readAll(daemons)
	if err != nil {
		return nil, err
	}
	time.Sleep(period)
	elapsed := time.Since(began).Seconds()
	after, err := readAll(daemons)
	if err != nil {
		return nil, err
	}
	used := make([]usage, len(daemons))
	for i, r := range after {
		used[i] = usage{100 * (r.cpu - before[i].cpu).Seconds() / elapsed, float64(r.resident) / 1e6}
	}
	return used, nil
}

// reading is a process's CPU time so far, and its resident bytes.
type reading struct {
	cpu      time.Duration
	resident int
}

func readAll(daemons []*localcluster.Daemon) (readings []reading, err error) {
	readings = make([]reading, len(daemons))
	for i, d := range daemons {
		if readings[i], err = readProcess(d.PID()); err != nil {
			return nil, fmt.Errorf("measuring %s needs Linux's /proc: %w", d.Name, err)
		}
	}
	return readings, nil
}

// readProcess adds up the threads' own times, because the total for a process comes in steps
// of 10 ms, which is what an idle daemon uses in several seconds.
func readProcess(pid int) (r reading, err error) {
	threads, err := procfs.AllThreads(pid)
	if err != nil {
		return r, err
	}
	for _, thread := range threads {
		times, err := thread.Schedstat()
		if err != nil {
			return r, err
		}
		r.cpu += time.Duration(times.RunningNanoseconds)
	}
	proc, err := procfs.NewProc(pid)
	if err != nil {
		return r, err
	}
	stat, err := proc.Stat()
	r.resident = stat.ResidentMemory()
	return r, err
}

func peakAndMean(used []usage) (peak, mean usage) {
	for _, u := range used {
		peak = usage{max(peak.cpu, u.cpu), max(peak.megabytes, u.megabytes)}
		mean.cpu += u.cpu / float64(len(used))
		mean.megabytes += u.megabytes / float64(len(used))
	}
	return peak, mean
}
