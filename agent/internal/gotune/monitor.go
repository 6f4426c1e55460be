//go:build linux && tunedgo

package gotune

import (
	"time"
	_ "unsafe" // for go:linkname
)

// The runtime's monitor thread wakes twice in each period of forced collections, even with the collector
// off, and that is half of all that an idle device does. The runtime has no setting for the period, so this
// file changes a private variable. Package images sets the tunedgo tag only for Go releases where that was checked.
//
//go:linkname forcedCollectionPeriod runtime.forcegcperiod
var forcedCollectionPeriod int64

func init() { forcedCollectionPeriod = int64(24 * time.Hour) }
