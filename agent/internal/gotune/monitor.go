//go:build linux && tunedgo

package gotune

import (
	"time"
	_ "unsafe" // for go:linkname
)

// The runtime's monitor thread wakes twice per interval between forced collections, even with the collector off.
// Those wake-ups are half of an idle device's work. The runtime has no setting for the interval, so this file changes
// a private variable. The images package sets the tunedgo tag only for Go releases that are known to have the variable.
//
//go:linkname forcedCollectionPeriod runtime.forcegcperiod
var forcedCollectionPeriod int64

func init() { forcedCollectionPeriod = int64(24 * time.Hour) }
