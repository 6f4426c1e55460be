//go:build linux

// Package gfxinfo keeps the times of frames, and prints them as "dumpsys gfxinfo" does.
package gfxinfo

import (
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const (
	// frameInterval is that of a 60 Hz display. A frame that takes longer is janky.
	frameInterval = time.Second / 60
	// recentFrames is how many frames of each window framestats lists, as on Android.
	recentFrames = 120
)

// Frame holds the times of one frame on the monotonic clock, in order.
type Frame struct {
	requested, layoutStart, drawStart, sent, completed time.Duration
	appearing                                          bool
}

// NewFrame takes a frame's times from the app, and forces them into order.
func NewFrame(frame ipc.Frame, sent, received time.Duration) Frame {
	f := Frame{completed: received, appearing: frame.Appearing}
	before := func(at, next time.Duration) time.Duration {
		if at <= 0 {
			return next
		}
		return min(at, next)
	}
	f.sent = before(sent, received)
	f.drawStart = before(frame.DrawStart, f.sent)
	f.layoutStart = before(frame.LayoutStart, f.drawStart)
	f.requested = before(frame.Requested, f.layoutStart)
	return f
}

// Summary counts frames.
type Summary struct {
	// Since is the time of the last reset, or else of the first frame.
	Since        time.Duration
	total, janky int
	// Of the janky frames, lateStarts waited a whole interval for the main thread, and slowMain spent half an interval on it.
	lateStarts, slowMain int
	// histogram ends at the last bucket that has a frame.
	histogram []int
}

// Add counts a frame.
func (s *Summary) Add(f Frame) {
	if s.Since == 0 {
		s.Since = f.requested
	}
	s.total++
	took := f.completed - f.requested
	bucket := 0
	for bucket+1 < buckets && bucketMillis(bucket+1) <= int(took.Milliseconds()) {
		bucket++
	}
	for len(s.histogram) <= bucket {
		s.histogram = append(s.histogram, 0)
	}
	s.histogram[bucket]++
	if took <= frameInterval {
		return
	}
	s.janky++
	if f.layoutStart-f.requested > frameInterval {
		s.lateStarts++
	}
	if f.sent-f.layoutStart > frameInterval/2 {
		s.slowMain++
	}
}

// buckets is the size of Android's histogram, whose buckets start at 5 ms and end at 4,950 ms.
const buckets = 154

// bucketMillis returns where a bucket starts. The first also holds every shorter frame.
func bucketMillis(bucket int) int {
	switch {
	case bucket <= 27:
		return 5 + bucket
	case bucket <= 35:
		return 32 + 2*(bucket-27)
	case bucket <= 56:
		return 49 + 4*(bucket-35)
	}
	return 150 + 50*(bucket-57)
}

// percentile returns a bucket's start. With no frames it is the last bucket's, as on Android.
func (s *Summary) percentile(percent int) int {
	slower := s.total - percent*s.total/100
	for bucket := len(s.histogram) - 1; bucket >= 0; bucket-- {
		slower -= s.histogram[bucket]
		if slower <= 0 {
			return bucketMillis(bucket)
		}
	}
	return bucketMillis(buckets - 1)
}

// Stats is a window's summary and its latest frames.
type Stats struct {
	Summary
	recent []Frame
}

// Add counts and keeps a frame.
func (s *Stats) Add(f Frame) {
	s.Summary.Add(f)
	if len(s.recent) == recentFrames {
		s.recent = append(s.recent[:0], s.recent[1:]...)
	}
	s.recent = append(s.recent, f)
}
