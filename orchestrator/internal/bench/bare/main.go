// Command bare is the minimal Go program whose start is the benchmark's yardstick.
package main

import "os"

func main() { _, _ = os.Stdout.Write([]byte{1}) }
