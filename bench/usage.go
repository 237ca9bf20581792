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
	before, err := procStats(daemons)
	if err != nil {
		return nil, err
	}
	time.Sleep(period)
	elapsed := time.Since(began).Seconds()
	after, err := procStats(daemons)
	if err != nil {
		return nil, err
	}
	used := make([]usage, len(daemons))
	for i, stat := range after {
		used[i] = usage{100 * (stat.CPUTime() - before[i].CPUTime()) / elapsed, float64(stat.ResidentMemory()) / 1e6}
	}
	return used, nil
}

func procStats(daemons []*localcluster.Daemon) ([]procfs.ProcStat, error) {
	stats := make([]procfs.ProcStat, len(daemons))
	for i, d := range daemons {
		proc, err := procfs.NewProc(d.PID())
		if err == nil {
			stats[i], err = proc.Stat()
		}
		if err != nil {
			return nil, fmt.Errorf("measuring %s needs Linux's /proc: %w", d.Name, err)
		}
	}
	return stats, nil
}

func peakAndMean(used []usage) (peak, mean usage) {
	for _, u := range used {
		peak = usage{max(peak.cpu, u.cpu), max(peak.megabytes, u.megabytes)}
		mean.cpu += u.cpu / float64(len(used))
		mean.megabytes += u.megabytes / float64(len(used))
	}
	return peak, mean
}
