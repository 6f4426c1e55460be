package sysprop

import (
	"strconv"
	"time"
)

// A mark is a property that records when a step of the boot was reached, as a reading
// of clock.Now in nanoseconds. These are the marks' names, in the order of the boot.
const (
	MarkInit         = "sys.boottime.init"
	MarkZygote       = markPrefix + "zygote"
	MarkSystemServer = "sys.boottime.system_server"
	MarkServices     = "sys.boottime.services"
	MarkHome         = "sys.boottime.home"
)

const markPrefix = "sys.boottime."

// ServiceMark returns the name of the mark that records an init service's latest start.
func ServiceMark(service string) string { return markPrefix + service }

// FormatMark formats a reading of clock.Now as the value of a mark.
func FormatMark(at time.Duration) string { return strconv.FormatInt(int64(at), 10) }

// Mark returns the time of a mark, or 0.
func (p Properties) Mark(name string) time.Duration { return time.Duration(p.Int(name, 0)) }
