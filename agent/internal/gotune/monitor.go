//go:build linux && tunedgo

package gotune

import (
	"time"
	_ "unsafe" // for go:linkname
)

// The runtime's monitor thread wakes twice in each period of forced collections, even with
// the collector off. That is half of all that an idle device does. The runtime has no setting
// for it, so images set the tag of this file only for a Go release that it was checked with.
//
//go:linkname forcedCollectionPeriod runtime.forcegcperiod
var forcedCollectionPeriod int64

func init() { forcedCollectionPeriod = int64(24 * time.Hour) }
