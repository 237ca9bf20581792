package membership

import (
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"
)

func TestLogLinesGetLevels(t *testing.T) {
	for _, tc := range []struct {
		prefix, msg string
		want        zapcore.Level
	}{
		{"[DEBUG] memberlist: ", "Stream connection", zap.DebugLevel},
		{"[INFO] memberlist: ", "Marking x as failed", zap.InfoLevel},
		{"[WARN] memberlist: ", "handler queue full", zap.WarnLevel},
		{"[WARN] memberlist: ", "Refuting a suspect message", zap.DebugLevel},
		{"[ERR] ", "Failed to shutdown transport", zap.WarnLevel},
		{"", "Err: Could not set the deadline", zap.WarnLevel},
	} {
		core, logs := observer.New(zap.DebugLevel)
		newLogger(zap.New(core), wallClock{}).Print(tc.prefix + tc.msg)
		if got := logs.All(); len(got) != 1 || got[0].Level != tc.want || got[0].Message != tc.msg {
			t.Errorf("%s%s: got %v, want level %v", tc.prefix, tc.msg, got, tc.want)
		}
	}
}

func TestStrayPacketsCannotFillOrForgeTheLog(t *testing.T) {
	core, logs := observer.New(zap.InfoLevel)
	logger := newLogger(zap.New(core), wallClock{})
	for range 1000 {
		logger.Print("[ERR] memberlist: bad label a\nb")
	}
	if got := logs.All(); len(got) > 50 || got[0].Message != `"bad label a\nb"` {
		t.Errorf("%d lines, the first %q", len(got), got[0].Message)
	}
}
