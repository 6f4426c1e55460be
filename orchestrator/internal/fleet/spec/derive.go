package spec

import (
	"maps"
	"regexp"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Properties returns the system properties that a fleet's devices boot with, beyond the image's own.
func Properties(spec api.FleetSpec) map[string]string {
	properties := map[string]string{}
	maps.Copy(properties, spec.Properties)
	if spec.Pool != nil {
		properties[android.PropPoolSize] = strconv.Itoa(*spec.Pool)
	}
	for name, limit := range spec.Timeouts {
		properties[android.Timeout(name).Property()] = limit.Duration().String()
	}
	if spec.Limits.MemoryBytes > 0 {
		properties[android.PropMemoryLimit] = strconv.FormatInt(spec.Limits.MemoryBytes, 10)
	}
	return properties
}

// Reply is a scripted reply to an adb command, with the pattern that the whole command must match.
type Reply struct {
	api.ADBReply
	Pattern *regexp.Regexp
}

// Replies compiles the scripted replies of a fleet that has passed CheckFleets.
func Replies(spec api.FleetSpec) []Reply {
	var replies []Reply
	for _, reply := range spec.ADBReplies {
		if pattern, err := replyPattern(reply.Match); err == nil {
			replies = append(replies, Reply{reply, pattern})
		}
	}
	return replies
}

func replyPattern(match string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(match); err != nil {
		return nil, err
	}
	return regexp.Compile(`^(?s:` + match + `)$`)
}
