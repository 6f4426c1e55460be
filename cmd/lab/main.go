// Lab boots fleets of virtual Android devices, launches apps on them, and measures the launches.
package main

import "os"

func main() { os.Exit(execute(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }
