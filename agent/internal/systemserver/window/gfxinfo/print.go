//go:build linux

package gfxinfo

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Process is one process's part of the dump.
type Process struct {
	PID     int
	Name    string
	Summary Summary
	Windows []Window
}

// Window is one of a process's windows.
type Window struct {
	Name, Identity string
	Visible        bool
	Views          int
	Stats          Stats
}

func (w *Window) rootName() string { return w.Name + "/android.view.ViewRootImpl@" + w.Identity }

// Print writes the process in the layout of an API level. With frames, it also lists each window's latest frames.
func (p *Process) Print(out *strings.Builder, apiLevel int, frames bool) {
	fmt.Fprintf(out, "\n** Graphics info for pid %d [%s] **\n\n", p.PID, p.Name)
	p.Summary.print(out, apiLevel)
	out.WriteString("\nProfile data in ms:\n")
	for _, w := range p.Windows {
		visibility := 8 // View.GONE
		if w.Visible {
			visibility = 0
		}
		fmt.Fprintf(out, "\n\t%s (visibility=%d)", w.rootName(), visibility)
		if frames {
			fmt.Fprintf(out, "\nWindow: %s\n", w.Name)
			w.Stats.print(out, apiLevel)
			w.Stats.printFrames(out, apiLevel)
		}
	}
	out.WriteString("\nView hierarchy:\n\n")
	views := 0
	for _, w := range p.Windows {
		fmt.Fprintf(out, "  %s\n  %d views, 0.00 kB of display lists\n\n", w.rootName(), w.Views)
		views += w.Views
	}
	fmt.Fprintf(out, "\nTotal ViewRootImpl: %d\nTotal Views:        %d\nTotal DisplayList:  0.00 kB\n\n", len(p.Windows), views)
}

func (s *Summary) print(out *strings.Builder, apiLevel int) {
	janky := fmt.Sprintf("%d (%.2f%%)", s.janky, 100*float64(s.janky)/float64(max(s.total, 1)))
	fmt.Fprintf(out, "Stats since: %dns\nTotal frames rendered: %d\nJanky frames: %s\n", s.Since, s.total, janky)
	if apiLevel >= android.Android12 {
		fmt.Fprintf(out, "Janky frames (legacy): %s\n", janky)
	}
	for _, percent := range [...]int{50, 90, 95, 99} {
		fmt.Fprintf(out, "%dth percentile: %dms\n", percent, s.percentile(percent))
	}
	fmt.Fprintf(out, "Number Missed Vsync: %d\nNumber High input latency: 0\nNumber Slow UI thread: %d\n", s.lateStarts, s.slowMain)
	fmt.Fprintf(out, "Number Slow bitmap uploads: 0\nNumber Slow issue draw commands: 0\nNumber Frame deadline missed: %d\n", s.janky)
	if apiLevel >= android.Android12 {
		fmt.Fprintf(out, "Number Frame deadline missed (legacy): %d\n", s.janky)
	}
	out.WriteString("HISTOGRAM:")
	for bucket := range buckets {
		count := 0
		if bucket < len(s.histogram) {
			count = s.histogram[bucket]
		}
		fmt.Fprintf(out, " %dms=%d", bucketMillis(bucket), count)
	}
	out.WriteString("\n")
}

// columns returns the names of framestats' columns.
func columns(apiLevel int) []string {
	const (
		traversal = " HandleInputStart AnimationStart PerformTraversalsStart DrawStart "
		render    = "SyncQueued SyncStart IssueDrawCommandsStart SwapBuffers FrameCompleted DequeueBufferDuration QueueBufferDuration"
	)
	names := "Flags IntendedVsync Vsync OldestInputEvent NewestInputEvent" + traversal + render
	if apiLevel >= android.Android12 {
		names = "Flags FrameTimelineVsyncId IntendedVsync Vsync InputEventId" + traversal + "FrameDeadline FrameInterval FrameStartTime " + render
	}
	if apiLevel >= android.Android11 {
		names += " GpuCompleted"
	}
	if apiLevel >= android.Android12 {
		names += " SwapBuffersCompleted DisplayPresentTime"
	}
	if apiLevel >= android.Android13 {
		names += " CommandSubmissionCompleted"
	}
	return strings.Fields(names)
}

func (s *Stats) printFrames(out *strings.Builder, apiLevel int) {
	const marker = "---PROFILEDATA---\n"
	names := columns(apiLevel)
	out.WriteString("\n\n" + marker + strings.Join(names, ",") + ",\n")
	for i, f := range s.recent {
		for _, name := range names {
			fmt.Fprintf(out, "%d,", f.column(name, s.total-len(s.recent)+i+1))
		}
		out.WriteString("\n")
	}
	out.WriteString(marker)
}

// column returns a value of the frame with the given number. A device has no vsync, render thread or GPU, so such steps take no time.
func (f Frame) column(name string, number int) time.Duration {
	switch name {
	case "Flags":
		if f.appearing {
			return 1 // by which tools tell the frame of a launch
		}
	case "FrameTimelineVsyncId":
		return time.Duration(number)
	case "IntendedVsync", "Vsync", "FrameStartTime":
		return f.requested
	case "OldestInputEvent":
		return math.MaxInt64
	case "HandleInputStart", "AnimationStart", "PerformTraversalsStart":
		return f.layoutStart
	case "DrawStart":
		return f.drawStart
	case "FrameDeadline":
		return f.requested + frameInterval
	case "FrameInterval":
		return frameInterval
	case "SyncQueued":
		return f.sent
	case "SyncStart", "IssueDrawCommandsStart", "SwapBuffers", "FrameCompleted",
		"GpuCompleted", "SwapBuffersCompleted", "DisplayPresentTime", "CommandSubmissionCompleted":
		return f.completed
	}
	return 0
}
