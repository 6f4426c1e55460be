// Package screen tests what a device shows, and how it is touched, through stock adb and the web page.
package screen
