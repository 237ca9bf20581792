// Package timerslack lets the kernel end the daemon's sleeps a little late. Only Linux can.
//
// While any goroutine runs or waits for a core, Go's monitor thread wakes every 20 µs, which
// on a crowded machine takes a third of a daemon's CPU. Nothing in a node is timed more finely
// than a round, and the slack delays no packet for which a node is waiting.
package timerslack
