package cluster

import (
	"context"
	"encoding/json"
	"time"

	"github.com/kendall-sim/kendall/study"
)

// Declare creates the streams as an operator might, with an ackWait of their own.
func Declare(ctx context.Context, url string, ackWait time.Duration) error {
	l, err := connect(ctx, Config{URL: url, ackWait: ackWait}, "test")
	if err == nil {
		l.conn.Close()
	}
	return err
}

// Together is how many of the first tasks go in one message.
func Together(tasks []study.Task) int { return together(tasks) }

// AsVersion makes a Config that of another release.
func AsVersion(c Config, version string) Config {
	c.version = version
	return c
}

// NamingFile is the body of a task whose scenario reads a file that it does not bring.
func NamingFile(body []byte, path string) ([]byte, error) {
	parts, err := readParts(body, 2)
	if err != nil {
		return nil, err
	}
	var head map[string]any
	if err := json.Unmarshal([]byte(parts[1].data), &head); err != nil {
		return nil, err
	}
	head["settings"] = []string{`node.queue.service={dist="empirical",file='` + path + `'}`}
	changed, err := json.Marshal(head)
	return bodyOf(parts[0], part{data: string(changed)}), err
}
