package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/cliquemesh/cliquemesh/internal/node/timerslack"
)

// tuneRuntime suits Go's runtime to a process that mostly sleeps. It leaves alone the
// tuning that the operator has set. These settings are the whole process's, so only main may make them.
func tuneRuntime() {
	// A node's work comes in small steps that pass from one goroutine to the next. With a
	// second processor each step wakes a thread, which costs more than the step itself.
	// Go interrupts a long search many times a round, so each delays a heartbeat by well under a round.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	timerslack.Relax()
	// A crash would otherwise end with status 2, which tells a supervisor that the
	// configuration is wrong and a restart is of no use. This ends it by SIGABRT.
	debug.SetTraceback("crash")
}
