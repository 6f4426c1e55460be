package fleet

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	maxLabelValue    = 256
	maxPropertyValue = 1024
	// maxPropertyBytes keeps the properties within what one environment variable holds.
	maxPropertyBytes = 64 << 10
	maxReplyText     = 64 << 10
	maxConstraints   = 32
	minMemory        = 16 << 20
	minCPUs, maxCPUs = 0.01, 1024
	maxSpan          = 24 * time.Hour
)

var (
	fleetName    = regexp.MustCompile(`^[a-zA-Z0-9]([a-zA-Z0-9_-]{0,30}[a-zA-Z0-9])?$`)
	labelKey     = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN._/-]{0,62}$`)
	propertyName = regexp.MustCompile(`^[a-zA-Z0-9_:@-]+(\.[a-zA-Z0-9_:@-]+)*$`)
	constraint   = regexp.MustCompile(`^[^=!]+[=!]=.+$`)
)

// checker keeps the first thing that is wrong with a request.
type checker struct {
	// path leads a Problem's Field, and subject its Detail.
	path, subject string
	problem       error
}

func (c *checker) require(ok bool, field, format string, args ...any) {
	if !ok && c.problem == nil {
		problem := api.Errorf(api.CodeInvalid, "%s%s: %s", c.subject, head(field, maxName), head(fmt.Sprintf(format, args...), maxReason))
		problem.Field = c.path + field
		c.problem = problem
	}
}

// span checks an optional length of time.
func (c *checker) span(field string, value api.Millis, least, most time.Duration) {
	c.require(value == 0 || (value >= api.Milliseconds(least) && value <= api.Milliseconds(most)),
		field, "%v ms is out of range: use %v to %v", float64(value), least, most)
}

func (c *checker) atMost(field string, count, limit int) {
	c.require(count <= limit, field, "%d are over the limit of %d", count, limit)
}

func (c *checker) line(field, text string, limit int) {
	c.require(len(text) <= limit && !strings.ContainsFunc(text, unicode.IsControl), field, "write one line of up to %d bytes", limit)
}

func fleetChecker(index int, spec api.FleetSpec) *checker {
	return &checker{path: fmt.Sprintf("fleets[%d].", index), subject: fmt.Sprintf("fleet %q, ", head(spec.Name, maxName))}
}

// checkSpecs finds what is wrong with fleets, without looking at the lab.
func checkSpecs(specs []api.FleetSpec) error {
	if len(specs) == 0 || len(specs) > api.MaxFleets {
		return api.Errorf(api.CodeInvalid, "%d fleets are declared: declare 1 to %d", len(specs), api.MaxFleets)
	}
	for i, spec := range specs {
		c := fleetChecker(i, spec)
		c.require(fleetName.MatchString(spec.Name), "name", "use up to 32 ASCII letters and digits, with - or _ between them")
		c.require(!slices.ContainsFunc(specs[:i], func(s api.FleetSpec) bool { return s.Name == spec.Name }), "name", "it is declared twice")
		c.require(spec.Count >= 0 && spec.Count <= api.MaxDevices, "count", "%d is out of range: use 0 to %d", spec.Count, api.MaxDevices)
		c.require(spec.Pool == nil || (*spec.Pool >= 0 && *spec.Pool <= android.MaxPoolSize), "pool", "use 0 to %d", android.MaxPoolSize)
		c.span("boot_deadline_ms", spec.BootDeadline, time.Millisecond, maxSpan)
		c.line("image", spec.Image, maxPropertyValue)
		c.atMost("apps", len(spec.Apps), api.MaxFleetApps)
		c.labels(spec.Labels)
		c.properties(spec.Properties)
		c.timeouts(spec.Timeouts)
		c.resources("limits", spec.Limits)
		c.resources("reservations", spec.Reservations)
		c.constraints(spec.Constraints)
		c.replies(spec.ADBReplies)
		if c.problem != nil {
			return c.problem
		}
	}
	return nil
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func (c *checker) labels(labels map[string]string) {
	c.atMost("labels", len(labels), api.MaxLabels)
	for _, key := range sortedKeys(labels) {
		c.require(labelKey.MatchString(key), "labels."+key, "a label's name has up to 63 letters, digits and . _ / -")
		c.line("labels."+key, labels[key], maxLabelValue)
	}
}

func (c *checker) properties(properties map[string]string) {
	c.atMost("properties", len(properties), api.MaxProperties)
	size := 0
	for _, name := range sortedKeys(properties) {
		c.require(len(name) <= maxName && propertyName.MatchString(name), "properties."+name, "a property's name has letters, digits and _ : @ -, in parts joined by dots")
		c.line("properties."+name, properties[name], maxPropertyValue)
		size += len(name) + len(properties[name])
	}
	c.require(size <= maxPropertyBytes, "properties", "their %d bytes are over the limit of %d", size, maxPropertyBytes)
}

func (c *checker) timeouts(timeouts map[string]api.Millis) {
	for _, name := range sortedKeys(timeouts) {
		field := "timeouts_ms." + name
		c.require(android.Timeout(name).Default() != 0, field, "unknown timeout: use one of %s", strings.Join(android.TimeoutNames(), ", "))
		c.require(timeouts[name] != 0, field, "a timeout must be above 0")
		c.span(field, timeouts[name], time.Millisecond, maxSpan)
	}
}

func (c *checker) resources(field string, r api.Resources) {
	c.require(r.CPUs == 0 || (r.CPUs >= minCPUs && r.CPUs <= maxCPUs), field+".cpus", "%v is out of range: use %v to %v", r.CPUs, minCPUs, maxCPUs)
	c.require(r.MemoryBytes == 0 || r.MemoryBytes >= minMemory, field+".memory_bytes", "%d bytes are too few: a device needs %d MiB", r.MemoryBytes, minMemory>>20)
}

func (c *checker) constraints(constraints []string) {
	c.atMost("constraints", len(constraints), maxConstraints)
	for i, text := range constraints {
		field := fmt.Sprintf("constraints[%d]", i)
		c.line(field, text, maxLabelValue)
		c.require(constraint.MatchString(text), field, "write KEY==VALUE or KEY!=VALUE, such as node.role==worker")
	}
}

func (c *checker) replies(replies []api.ADBReply) {
	c.atMost("adb_replies", len(replies), api.MaxADBReplies)
	for i := 0; i < len(replies) && c.problem == nil; i++ {
		reply, field := replies[i], fmt.Sprintf("adb_replies[%d].", i)
		c.require(reply.Match != "" && len(reply.Match) <= maxPropertyValue, field+"match", "write a regular expression of up to %d bytes", maxPropertyValue)
		if c.problem != nil {
			return
		}
		_, err := replyPattern(reply.Match)
		c.require(err == nil, field+"match", "%v", err)
		c.require(len(reply.Stdout)+len(reply.Stderr) <= maxReplyText, field+"stdout", "a reply's output is limited to %d bytes", maxReplyText)
		c.require(reply.Status >= 0 && reply.Status <= 255, field+"status", "use 0 to 255")
		c.span(field+"delay_ms", reply.Delay, 0, maxSpan)
	}
}
