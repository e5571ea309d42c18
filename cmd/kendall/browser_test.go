package main

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// startBrowser starts the Chromium that CHROMIUM names, or one on the PATH.
func startBrowser(t *testing.T) context.Context {
	var path string
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, _ = exec.LookPath(name); path != "" {
			break
		}
	}
	if path == "" && os.Getenv("CI") != "" {
		t.Fatal("CI is set, and Chromium is not installed")
	} else if path == "" {
		t.Skip("Chromium is not installed")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // or it will not start
	}
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	return ctx
}

// view is what a loaded page shows.
type view struct {
	Charts, Boxes, Scripts int
	Spills                 bool
	Text                   string
}

const viewScript = `(() => {
	const shown = selector => [...document.querySelectorAll(selector)].filter(e => e.getBoundingClientRect().width > 40).length;
	return {
		Charts: shown(".chart svg"), Boxes: shown(".network .box"), Scripts: document.querySelectorAll("script, img").length,
		Spills: document.documentElement.scrollWidth > document.documentElement.clientWidth, Text: document.body.innerText,
	};
})()`

// TestPagesInABrowser opens pages from disk, wide and narrow. With SCREENSHOTS
// set to a folder, it saves a picture of each there.
func TestPagesInABrowser(t *testing.T) {
	ctx, work := startBrowser(t), workFolder(t)
	write(t, work+"/ten.toml", read(t, "testdata/ten-nodes.toml"))
	var mu sync.Mutex
	var events []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				events = append(events, e.Request.URL)
			}
		case *log.EventEntryAdded:
			events = append(events, e.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown:
			events = append(events, fmt.Sprintf("%T", e))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, command, text string
		charts, boxes       int
	}{
		{"sweep", "kendall sweep M/M/1 --service-rate 1 --arrival-rate 0.5 --vary source.arrivals.arrival.rate=0.1:0.9:0.1 --precision 0.05", "9 points", 2, 2},
		{"network", "kendall verify ten.toml", "The bottleneck is database", 3, 11},
		{"transient", "kendall init transient | kendall run - --precision 0.05", "in_system over time", 2, 2},
		{"names", `kendall run M/M/1 --arrival-rate 0.5 --service-rate 1 --set 'name=<script>console.log(1)</script><img src=x>'`, "<script>console.log(1)</script>", 2, 2},
	} {
		if out, err := shell(t, work, c.command+" --output "+c.name+".html").CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", c.command, err, out)
		}
		address := (&url.URL{Scheme: "file", Path: filepath.Join(work, c.name+".html")}).String()
		for _, width := range []int64{1280, 390} {
			if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate(address)); err != nil {
				t.Fatal(err)
			}
			got, err := chromedp.Run(ctx, chromedp.Evaluate[view](viewScript))
			if err != nil || got.Charts < c.charts || got.Boxes != c.boxes || got.Scripts > 0 || got.Spills || !strings.Contains(got.Text, c.text) {
				t.Errorf("%s, %d wide: %v: %+v", c.name, width, err, got)
			}
			mu.Lock()
			if len(events) != 1 || events[0] != address {
				t.Errorf("%s: want one request and a silent console, got %q", c.name, events)
			}
			events = nil
			mu.Unlock()
			saveScreenshot(ctx, t, fmt.Sprintf("%s-%d.png", c.name, width))
		}
	}
}

func saveScreenshot(ctx context.Context, t *testing.T, name string) {
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		picture, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
		if err != nil {
			t.Fatal(err)
		}
		write(t, filepath.Join(folder, name), string(picture))
	}
}
