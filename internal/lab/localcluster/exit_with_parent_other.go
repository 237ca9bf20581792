//go:build !linux

package localcluster

import "syscall"

// hasDeathSignal says that the kernel can kill a child when its parent dies.
const hasDeathSignal = false

func setDeathSignal(*syscall.SysProcAttr) {}
