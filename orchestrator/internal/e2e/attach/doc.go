// Package attach tests attached devices. A second lab's devices stand in for phones, behind a stock adb server.
package attach
