//go:build linux

package activity

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// SendBroadcast sends a broadcast of one of the system's services.
func (s *Service) SendBroadcast(intent android.Intent) {
	s.do(func() { s.broadcasts.SendFromService(intent) })
}

// SendStickyBroadcast is SendBroadcast for an intent that receivers also get when they register.
func (s *Service) SendStickyBroadcast(intent android.Intent) {
	s.do(func() { s.broadcasts.SendSticky(intent) })
}

// RunningApps lists the apps' processes, most important first.
func (s *Service) RunningApps() (apps []system.RunningApp) {
	s.do(func() {
		activities := map[int]int{}
		for _, task := range s.activities.Tasks() {
			for _, activity := range task.Activities {
				activities[activity.PID]++
			}
		}
		for _, process := range s.procs.Snapshot() {
			app := system.RunningApp{Process: process, Activities: activities[process.PID]}
			if p := s.procs.Caller(binder.Caller{PID: process.PID, UID: process.UID}); p != nil {
				app.Thread = p.Thread
			}
			apps = append(apps, app)
		}
	})
	return apps
}
