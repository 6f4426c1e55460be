// Package agent carries the source of the device's programs, so that an installed
// lab can build them with the clone gone. It is not a public API.
package agent

import "embed"

// Source is this directory.
//
//go:embed *
var Source embed.FS
