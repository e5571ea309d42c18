package sim

import "math"

// heap is a binary min-heap by a non-negative time, first in first out among
// equal times. It is typed, where container/heap would allocate for each item.
type heap[T any] struct {
	items  []heapItem[T]
	serial uint64
}

type heapItem[T any] struct {
	at, serial uint64
	value      T
}

// before compares the pairs (at, serial) with no branch.
func (a *heapItem[T]) before(b *heapItem[T]) bool {
	return a.at < b.at+uint64(one(a.serial < b.serial))
}

func (h *heap[T]) size() int { return len(h.items) }

func (h *heap[T]) least() float64 { return math.Float64frombits(h.items[0].at) }

func (h *heap[T]) item(at float64, value T) heapItem[T] {
	h.serial++
	return heapItem[T]{math.Float64bits(at), h.serial, value}
}

func (h *heap[T]) push(at float64, value T) {
	item := h.item(at, value)
	h.items = append(h.items, item)
	h.raise(len(h.items)-1, item)
}

func (h *heap[T]) pop() (float64, T) {
	top, last := h.items[0], h.items[len(h.items)-1]
	if h.items = h.items[:len(h.items)-1]; len(h.items) > 0 {
		h.sink(last)
	}
	return math.Float64frombits(top.at), top.value
}

// replace is pop and then push, in one pass.
func (h *heap[T]) replace(at float64, value T) T {
	top := h.items[0].value
	h.sink(h.item(at, value))
	return top
}

// sink puts item in place of the top. It moves the hole all the way down, which
// takes no branch on the keys, and lets the item rise from there.
func (h *heap[T]) sink(item heapItem[T]) {
	items, hole := h.items, 0
	for child := 1; child < len(items); child = 2*hole + 1 {
		if child+1 < len(items) {
			child += int(one(items[child+1].before(&items[child])))
		}
		items[hole], hole = items[child], child
	}
	h.raise(hole, item)
}

func (h *heap[T]) raise(hole int, item heapItem[T]) {
	items := h.items
	for hole > 0 && item.before(&items[(hole-1)/2]) {
		items[hole], hole = items[(hole-1)/2], (hole-1)/2
	}
	items[hole] = item
}
