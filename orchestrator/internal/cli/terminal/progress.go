// Package terminal shows the progress of slow work: as bars on a terminal, and as plain lines in a log.
package terminal

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// plainInterval is the least time between the status lines that replace a bar when the output is not a terminal.
const plainInterval = 2 * time.Second

// Progress tells people how work is going: with bars on a terminal, and with plain
// lines elsewhere. It is safe for concurrent use, and shows one bar at a time.
type Progress struct {
	out io.Writer

	mu sync.Mutex
	// screen is set while a bar is drawn.
	screen *mpb.Progress
}

// NewProgress returns a Progress that writes to out.
func NewProgress(out io.Writer) *Progress { return &Progress{out: out} }

// Line prints a line, above the bar if there is one.
func (p *Progress) Line(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	out := p.out
	if p.screen != nil {
		out = p.screen
	}
	fmt.Fprintln(out, textfmt.SafeLines(text))
}

// Linef is Line with a format.
func (p *Progress) Linef(format string, args ...any) { p.Line(fmt.Sprintf(format, args...)) }

// Bar shows the progress of one piece of work. Set and Done must be called from the same goroutine.
type Bar struct {
	progress *Progress
	title    string
	drawn    *mpb.Bar
	printed  time.Time

	mu     sync.Mutex
	status string
}

const barSteps = 1000

// Bar starts a bar. The caller must call Done before it prints anything but a Line.
func (p *Progress) Bar(title string) *Bar {
	b := &Bar{progress: p, title: textfmt.Safe(title), printed: time.Now()}
	if !IsInteractive(p.out) {
		p.Line(b.title)
		return b
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.screen = mpb.New(mpb.WithOutput(p.out), mpb.WithWidth(30), mpb.WithRefreshRate(100*time.Millisecond))
	// The total is one more than Set can reach, so the bar stays on screen until Done.
	b.drawn = p.screen.New(barSteps+1, mpb.BarStyle().Lbound("").Filler("█").Tip("█").Padding("░").Rbound(""),
		mpb.PrependDecorators(decor.Name(b.title)),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
			b.mu.Lock()
			defer b.mu.Unlock()
			return b.status
		})))
	return b
}

// Set updates the bar with the fraction that is done, from 0 to 1, and a status such as "3/8 ready".
func (b *Bar) Set(fraction float64, status string) {
	b.mu.Lock()
	changed := b.status != textfmt.Safe(status)
	b.status = textfmt.Safe(status)
	b.mu.Unlock()
	if b.drawn != nil {
		b.drawn.SetCurrent(int64(min(max(fraction, 0), 1) * barSteps))
	} else if changed && time.Since(b.printed) >= plainInterval {
		b.printed = time.Now()
		b.progress.Line("  " + textfmt.Safe(status))
	}
}

// Done takes the bar off the screen. Calling it again does nothing.
func (b *Bar) Done() {
	if b.drawn == nil {
		return
	}
	p := b.progress
	p.mu.Lock()
	defer p.mu.Unlock()
	b.drawn.Abort(true)
	p.screen.Wait()
	p.screen, b.drawn = nil, nil
}

// IsInteractive reports whether w is a terminal that can be redrawn.
func IsInteractive(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}
