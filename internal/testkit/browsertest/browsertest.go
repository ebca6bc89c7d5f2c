// Package browsertest starts headless Chromium for the tests of pages.
package browsertest

import (
	"context"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/ppgbox/ppgbox/internal/testkit/testenv"
)

// Start returns a tab that lasts as long as the test, and finds no host unless a flag in more says otherwise.
// The test fails with whatever problemIn says of the tab's events.
func Start(tb testing.TB, problemIn func(event any) string, more ...chromedp.ExecAllocatorOption) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Tool(tb, "chromium", "chromium")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
		// Chromium will not start as root with its sandbox on.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stopClock := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, stopChromium := chromedp.NewExecAllocator(ctx, append(options, more...)...)
	var mu sync.Mutex
	var problems []string
	ctx, closeTab := chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		if problem := problemIn(event); problem != "" {
			mu.Lock()
			defer mu.Unlock()
			problems = append(problems, problem)
		}
	}))
	tb.Cleanup(func() {
		closeTab()
		stopChromium()
		stopClock()
		mu.Lock()
		defer mu.Unlock()
		for _, problem := range problems {
			tb.Error(problem)
		}
	})
	return ctx
}
