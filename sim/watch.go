package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// watch feeds the probes of one node, or of the network.
type watch struct {
	// block is set if the only probes are of the waits and responses of all classes.
	block   *visitBlock
	all     view
	classes []view // nil unless a class was asked about
	// levels reports that some probe needs every change in the number of jobs.
	levels  bool
	periods periods
	backlog probes
	points  *dist.Stream // for quantiles of backlog
}

// visitBlock collects visits, since probes take them several times faster in bulk.
type visitBlock struct {
	size             uint8 // wraps round when the block is full
	waits, responses [256]float64
}

// useBlock sets block if it may, once all probes are attached.
func (w *watch) useBlock() {
	if !w.levels && w.classes == nil && w.all.gap == nil && len(w.all.wait)+len(w.all.response) > 0 {
		w.block = new(visitBlock)
	}
}

func (w *watch) showBlock(size int) {
	w.all.wait.observeAll(w.block.waits[:size])
	w.all.response.observeAll(w.block.responses[:size])
	w.block.size = 0
}

// view holds the probes of one class, or of all.
type view struct {
	wait, response, found, gap probes
	present, waiting           track
	departed                   bool
	lastDeparture              float64
}

// track shows its probes each level for as long as it lasted. A change that is
// undone at the same instant does not break a stretch.
type track struct {
	probes
	// level is as of the instant changed. The stretch not yet shown is of the
	// level held, and began at since.
	level, changed float64
	held, since    float64
}

func (t *track) add(now, by float64) {
	if now > t.changed {
		if t.level != t.held {
			t.show(t.changed)
		}
		t.changed = now
	}
	t.level += by
}

func (t *track) show(end float64) {
	if end > t.since {
		t.observe(t.held, end-t.since)
	}
	t.held, t.since = t.level, end
}

func (t *track) flush(now float64) {
	t.add(now, 0)
	t.show(now)
}

// periods finds the busy and idle periods. A busy period is closed only once
// the node has stayed empty for some time, since it may refill at once.
type periods struct {
	busy, idle, served probes
	begun, emptied     float64
	jobs               float64
	open               bool // a busy period has begun and is not yet reported
}

func (p *periods) fill(now float64) {
	if p.open && now == p.emptied {
		return
	}
	p.close()
	if now > p.emptied {
		p.idle.observe(now-p.emptied, 1)
	}
	p.open, p.begun, p.jobs = true, now, 0
}

func (p *periods) close() {
	if p.open && p.emptied > p.begun {
		p.busy.observe(p.emptied-p.begun, 1)
		p.served.observe(p.jobs, 1)
	}
	p.open = false
}

// attach gives p the observations of a quantity, for a class or, if that is negative, all.
func (w *watch) attach(metric model.Metric, class, classes int, p probe) {
	v := &w.all
	if class >= 0 && classes > 1 {
		if w.classes == nil {
			w.classes = make([]view, classes)
		}
		v = &w.classes[class]
	}
	var list *probes
	switch metric {
	case model.Wait:
		list = &v.wait
	case model.Response:
		list = &v.response
	case model.Found:
		list = &v.found
	case model.Interdeparture:
		list = &v.gap
	case model.Backlog:
		list = &w.backlog
	case model.InSystem:
		list, w.levels = &v.present.probes, true
	case model.InQueue:
		list, w.levels = &v.waiting.probes, true
	case model.BusyPeriod:
		list, w.levels = &w.periods.busy, true
	case model.IdlePeriod:
		list, w.levels = &w.periods.idle, true
	default:
		list, w.levels = &w.periods.served, true
	}
	*list = append(*list, p)
}

// count notes a change in the jobs present and waiting.
func (w *watch) count(now float64, class int32, present, waiting float64) {
	if !w.levels {
		return
	}
	if present > 0 && w.all.present.level == 0 {
		w.periods.fill(now)
	}
	w.all.count(now, present, waiting)
	if present < 0 && w.all.present.level == 0 {
		w.periods.emptied = now
	}
	if w.classes != nil {
		w.classes[class].count(now, present, waiting)
	}
}

func (v *view) count(now, present, waiting float64) {
	if present != 0 {
		v.present.add(now, present)
	}
	if waiting != 0 {
		v.waiting.add(now, waiting)
	}
}

func (w *watch) arrive(class int32, found float64) {
	w.all.found.observe(found, 1)
	if w.classes != nil {
		w.classes[class].found.observe(found, 1)
	}
}

func (w *watch) complete(now float64, class int32, wait, response float64) {
	if b := w.block; b != nil {
		b.waits[b.size], b.responses[b.size] = wait, response
		if b.size++; b.size == 0 {
			w.showBlock(len(b.waits))
		}
		return
	}
	w.periods.jobs++
	w.all.complete(now, wait, response)
	if w.classes != nil {
		w.classes[class].complete(now, wait, response)
	}
}

func (v *view) complete(now, wait, response float64) {
	v.wait.observe(wait, 1)
	v.response.observe(response, 1)
	if v.gap != nil {
		if v.departed {
			v.gap.observe(now-v.lastDeparture, 1)
		}
		v.departed, v.lastDeparture = true, now
	}
}

// flush shows the probes all that happened up to now, the end of an instant.
func (w *watch) flush(now float64) {
	if w.block != nil {
		w.showBlock(int(w.block.size))
	}
	w.all.flush(now)
	for i := range w.classes {
		w.classes[i].flush(now)
	}
	if w.all.present.level == 0 {
		w.periods.close()
	}
}

func (v *view) flush(now float64) {
	v.present.flush(now)
	v.waiting.flush(now)
}
