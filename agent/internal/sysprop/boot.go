package sysprop

import (
	"strconv"
	"time"
)

// The marks that processes leave as the device boots, in order. Each is a property
// that holds a reading of package clock.
const (
	MarkInit         = "sys.boottime.init"
	MarkZygote       = markPrefix + "zygote"
	MarkSystemServer = "sys.boottime.system_server"
	MarkServices     = "sys.boottime.services"
	MarkHome         = "sys.boottime.home"
)

const markPrefix = "sys.boottime."

// ServiceMark returns the mark of an init service's latest start.
func ServiceMark(service string) string { return markPrefix + service }

// FormatMark returns the value of a mark.
func FormatMark(at time.Duration) string { return strconv.FormatInt(int64(at), 10) }

// Mark returns the time of a mark, or 0.
func (p Properties) Mark(name string) time.Duration { return time.Duration(p.Int(name, 0)) }
