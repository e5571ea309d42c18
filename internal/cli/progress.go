package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/study"
)

// A terminal shows a bar soon and redraws it often; a log gets a line now and then.
const (
	barDelay, barInterval   = 700 * time.Millisecond, 100 * time.Millisecond
	lineDelay, lineInterval = 10 * time.Second, 30 * time.Second
	barSteps                = 1000
)

// progress owns standard error, so that no message is written into the bar.
type progress struct {
	mu       sync.Mutex
	w        io.Writer
	terminal bool
	columns  int
	now      func() time.Time
	// due is when progress is next shown.
	due time.Time
	// The time left is judged by the pace since this time and share.
	since     time.Time
	sinceDone float64
	lastDone  float64
	// bar is set while one is on the screen.
	bar *progressbar.ProgressBar
}

func newProgress(w io.Writer) *progress {
	columns, terminal := terminalWidth(w)
	return &progress{w: w, terminal: terminal, columns: columns, now: time.Now}
}

// update is a study.Options.Progress.
func (p *progress) update(state study.Progress) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delay, interval := lineDelay, lineInterval
	if p.terminal {
		delay, interval = barDelay, barInterval
	}
	now, share := p.now(), min(max(state.Done, 0), 1)
	if p.due.IsZero() {
		p.due = now.Add(delay)
	}
	if p.since.IsZero() || share < p.lastDone { // the study found that it needs more work
		p.since, p.sinceDone = now, share
	}
	p.lastDone = share
	if now.Before(p.due) {
		return
	}
	p.due = now.Add(interval)
	stage, left := text.Safe(state.Stage), p.timeLeft(now, share)
	if !p.terminal {
		fmt.Fprintf(p.w, "%s: %.0f%%%s\n", stage, 100*share, left)
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(p.w), progressbar.OptionSetWidth(24),
			progressbar.OptionSetPredictTime(false), progressbar.OptionShowDescriptionAtLineEnd())
	}
	// A line that wraps cannot be redrawn.
	label := []rune(stage + left)
	if room := max(p.columns-36, 0); p.columns > 0 && len(label) > room {
		label = label[len(label)-room:]
	}
	p.bar.Describe(string(label))
	_ = p.bar.Set(min(int(share*barSteps), barSteps-1)) // a full bar would take no more updates
}

func (p *progress) timeLeft(now time.Time, share float64) string {
	const longest = 100 * 24 * time.Hour
	seconds := now.Sub(p.since).Seconds() * (1 - share) / (share - p.sinceDone)
	if share <= p.sinceDone || share == 1 || seconds > longest.Seconds() {
		return ""
	}
	return fmt.Sprintf(", about %s left", time.Duration(max(seconds+0.5, 1))*time.Second)
}

// clear takes the bar off the screen.
func (p *progress) clear() { p.interject("") }

// interject writes message where the bar was.
func (p *progress) interject(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear() // nothing can be done about a broken standard error
		p.bar = nil
	}
	if message != "" {
		fmt.Fprint(p.w, message)
	}
}
