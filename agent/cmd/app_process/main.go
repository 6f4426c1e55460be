//go:build linux

// Command app_process is a device's zygote, and every app process that it starts.
package main

import "github.com/zygotelab/zygotelab/agent/appprocess"

func main() { appprocess.Main() }
