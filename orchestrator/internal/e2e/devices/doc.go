// Package devices tests what a device offers to stock adb and to the tools built on adb.
package devices
