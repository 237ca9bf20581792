package membership

import (
	"log"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/time/rate"
)

// memberlist's errors are about single packets and it recovers from them all,
// so they are warnings here.
var levels = map[string]zapcore.Level{
	"[DEBUG]": zap.DebugLevel,
	"[INFO]":  zap.InfoLevel,
	"[WARN]":  zap.WarnLevel,
	"[ERR]":   zap.WarnLevel,
	"[ERROR]": zap.WarnLevel,
}

// routine marks the lines that any crash, restart or shutdown causes.
var routine = []string{
	"Conflicting address for",
	"Failed fallback TCP ping",
	"Got ping for unexpected node",
	"Push/Pull with",
	"Refuting a",
	"no acks received",
	"use of closed network connection",
	errNameInDoubt.Error(),
	errMisdelivered.Error(),
}

// lateAck marks a line that blames the network for what starvation causes too.
const lateAck = "over TCP but UDP probes failed"

func newLogger(to *zap.Logger, clock Clock) *log.Logger {
	to = to.Named("memberlist").WithOptions(zap.WithCaller(false))
	return log.New(logWriter{to, clock, rate.NewLimiter(rate.Every(10*time.Second), 10)}, "", 0)
}

// logWriter takes one line in each Write, as log.Logger promises.
type logWriter struct {
	to    *zap.Logger
	clock Clock
	// loud rations the lines above debug level, since any stray packet causes one.
	loud *rate.Limiter
}

func (w logWriter) Write(line []byte) (int, error) {
	level, msg := zap.WarnLevel, strings.TrimSpace(string(line))
	tag, rest, _ := strings.Cut(msg, " ")
	if tagged, ok := levels[tag]; ok {
		level, msg = tagged, strings.TrimPrefix(rest, "memberlist: ")
	}
	isRoutine := slices.ContainsFunc(routine, func(s string) bool { return strings.Contains(msg, s) })
	isRoutine = isRoutine || strings.Contains(msg, lateAck) && w.clock.Starved()
	if isRoutine || level > zap.DebugLevel && !w.loud.Allow() {
		level = zap.DebugLevel
	}
	if strings.ContainsFunc(msg, unicode.IsControl) { // it may quote a stranger's name or label
		msg = strconv.Quote(msg)
	}
	w.to.Log(level, msg)
	return len(line), nil
}
