//go:build linux

package activity

import (
	"cmp"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/am"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// dump answers "dumpsys activity".
func (s *Service) dump(c *shellcmd.Call) error {
	return dump.Sections(c, "activity", append([]dump.Section{
		{Names: "broadcasts b", Print: s.privilegedSection("getBroadcasts", s.broadcasts.Dump)},
		{Names: "providers prov", Print: s.privilegedSection("getProviders", s.providers.Dump)},
		{Names: "services s", Print: s.privilegedSection("getServices", s.services.Dump)},
	}, am.DumpSections()...))
}

// privilegedSection runs show under the service's lock, for root, the system and the shell.
// Any other caller gets an error that names the operation.
func (s *Service) privilegedSection(operation string, show func(*shellcmd.Call)) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		err := cmp.Or(c.Err(), system.CheckPrivileged(c.Context, operation))
		if err == nil {
			s.do(func() { show(c) })
		}
		return err
	}
}
