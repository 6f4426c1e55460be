package runtime

import (
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// Environment returns the environment variables that the device's init is started with.
func (s Spec) Environment() []string {
	var properties strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		properties.WriteString(name + "=" + s.Properties[name] + "\n")
	}
	link := "unix:" + bootenv.LinkDir + "/" + bootenv.LinkSocket
	if s.Link.Address != "" {
		link = "tls:" + s.Link.Address
	}
	var env []string
	for _, variable := range [][2]string{
		{bootenv.Device, s.Device},
		{bootenv.Instance, s.Nonce},
		{bootenv.Secret, s.Secret},
		{bootenv.Link, link},
		{bootenv.LinkPin, s.Link.Pin},
		{bootenv.Properties, properties.String()},
	} {
		if variable[1] != "" {
			env = append(env, variable[0]+"="+variable[1])
		}
	}
	return env
}
