package cluster

import (
	"slices"
	"sync"
)

// cache keeps the values of the keys used last, and makes each only once
// however many goroutines ask.
type cache[V any] struct {
	size    int
	mu      sync.Mutex
	entries []*entry[V]
}

type entry[V any] struct {
	key   string
	mu    sync.Mutex
	made  bool
	value V
}

// get does not remember an error, which may be the caller's own cancellation.
func (c *cache[V]) get(key string, create func() (V, error)) (V, error) {
	e := c.touch(key)
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.made {
		value, err := create()
		if err != nil {
			return value, err
		}
		e.value, e.made = value, true
	}
	return e.value, nil
}

func (c *cache[V]) touch(key string) *entry[V] {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := &entry[V]{key: key}
	if i := slices.IndexFunc(c.entries, func(e *entry[V]) bool { return e.key == key }); i >= 0 {
		e = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	} else if len(c.entries) >= c.size {
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	c.entries = append(c.entries, e)
	return e
}
