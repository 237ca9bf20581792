package web

import (
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestBrowserFollowsTheNodeAndSaysWhenItCannot(t *testing.T) {
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("Chromium is not installed")
	}
	// The first update brings a change, and all later ones fail.
	node := &fakeNode{}
	pages := node.handler(t)
	var loads atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" {
			switch load := loads.Add(1); {
			case load == 2:
				node.history.add(change{Time: time.Now(), Pool: "default", Kind: "restored", Nodes: []string{markup}})
			case load > 2:
				http.Error(w, "stopped by "+markup, http.StatusServiceUnavailable)
				return
			}
		}
		pages.ServeHTTP(w, r)
	}))
	defer server.Close()

	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	// The browser's clock stands still during a fetch, and skips the pauses between.
	cmd := exec.CommandContext(ctx, chromium, "--headless", "--dump-dom", "--virtual-time-budget=9000",
		"--no-sandbox", "--disable-gpu", "--enable-logging=stderr", "--user-data-dir="+t.TempDir(),
		"--no-proxy-server", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", server.URL)
	var dom, log bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &dom, &log, 10*time.Second
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	const asText = `&lt;u id="x"&gt;&amp;amp;&lt;/u&gt;`
	wantText(t, &dom, `>restored</span> <span class="names"><bdi>`+asText, `role="alert">Out of date: stopped by `+asText)
	if strings.Contains(dom.String(), `<u id="x">`) {
		t.Error("a name became an element")
	}
	if text := log.String(); strings.Contains(text, "Content Security Policy") || strings.Contains(text, "Uncaught") {
		t.Errorf("the console complains:\n%s", text)
	}
}
