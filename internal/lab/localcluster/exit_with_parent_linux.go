package localcluster

import "syscall"

// hasDeathSignal says that the kernel can kill a child when its parent dies.
const hasDeathSignal = true

func setDeathSignal(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }
