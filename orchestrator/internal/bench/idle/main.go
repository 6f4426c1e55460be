// Command idle is what the benchmark's idle containers run.
package main

import "time"

// It ends by itself, should the benchmark be killed.
func main() { time.Sleep(time.Hour) }
