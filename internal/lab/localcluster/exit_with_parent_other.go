//go:build !linux

package localcluster

import "syscall"

func setDeathSignal(*syscall.SysProcAttr) {}
