//go:build browser

package e2e

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	. "github.com/org/gto-action/internal/gittest"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of each view")

type tab struct {
	t   *testing.T
	ctx context.Context
}

// newTab fails the test for any script error, any breach of the content policy, and any request that leaves the site.
func newTab(t *testing.T, site string) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(time.Minute))
	limited, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	browser, closeBrowser := chromedp.NewExecAllocator(limited, options...)
	ctx, closeTab := chromedp.NewContext(browser)
	var mu sync.Mutex
	var faults []string
	chromedp.ListenTarget(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, e.ExceptionDetails.Error())
		case *log.EventEntryAdded:
			if e.Entry.Level == log.LevelError {
				faults = append(faults, e.Entry.Text)
			}
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, site) && !strings.HasPrefix(e.Request.URL, "data:") {
				faults = append(faults, "asked for "+e.Request.URL)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		closeBrowser()
		cancel()
		mu.Lock()
		defer mu.Unlock()
		Equal(t, faults, nil)
	})
	b := tab{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 900), emulation.SetFocusEmulationEnabled(true), chromedp.Navigate(site+"index.html"))
	return b
}

func (b tab) do(actions ...chromedp.Action) {
	b.t.Helper()
	Must(b.t, chromedp.Run(b.ctx, actions...))
}

func (b tab) value(script string) (text string) {
	b.t.Helper()
	b.do(chromedp.Evaluate("String("+script+")", &text))
	return text
}

// shown returns the text of the matching elements that can be seen.
func (b tab) shown(selector string) string {
	b.t.Helper()
	return b.value(fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => (e.innerText || e.textContent).replace(/\s+/g, " ").trim()).join(" | ")`, selector))
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(selector, chromedp.ByQuery))
}

// follow does what leads to another page, and waits until that has loaded.
// chromedp's own wait would also end at late news that the old page changed its address after the #.
func (b tab) follow(action chromedp.Action) {
	b.t.Helper()
	loading, loaded := context.WithCancel(b.ctx)
	defer loaded()
	chromedp.ListenTarget(loading, func(event any) {
		if _, is := event.(*page.EventLoadEventFired); is {
			loaded()
		}
	})
	b.do(action)
	<-loading.Done()
	Must(b.t, b.ctx.Err())
}

// slash is the key that goes to the search. chromedp.KeyEvent would type it even when the page takes it.
var slash = input.DispatchKeyEvent(input.KeyDown).WithKey("/").WithText("/")

func serveUI(t *testing.T, r *Repo) string {
	cmd := exec.CommandContext(t.Context(), filepath.Join(install(t), "gto"), "ui", "--port=0")
	cmd.Dir, cmd.Env = r.Dir, r.Env
	out, err := cmd.StdoutPipe()
	Must(t, err)
	Must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	address, err := bufio.NewReader(out).ReadString('\n')
	Must(t, err)
	return strings.TrimSpace(address)
}

func exportUI(t *testing.T, r *Repo) string {
	site := At(t, r.Env, t.TempDir())
	run(t, r.Dir, r.Env, filepath.Join(install(t), "gto"), "ui", "-o", site.Dir)
	return site.URL() + "/"
}

func TestBrowserClicksThrough(t *testing.T) {
	for name, open := range map[string]func(*testing.T, *Repo) string{"served": serveUI, "from disk": exportUI} {
		t.Run(name, func(t *testing.T) {
			b := newTab(t, open(t, showcase(t)))
			Equal(t, b.shown("a.name"), "churn | embeddings | fraud | transactions")
			b.click("[name=deprecated]")
			Mentions(t, b.shown("a.name"), "legacy-ranker")
			b.do(chromedp.Focus("[name=stage]", chromedp.ByQuery), chromedp.KeyEvent(kb.End))
			Equal(t, b.shown("a.name"), "churn | fraud")
			b.do(slash, chromedp.KeyEvent("CUSTOMERS growth"))
			b.follow(page.Reload())
			Equal(t, b.shown("a.name, #count"), "1 of 5 artifacts | churn")

			// From here to the artifact's page, the keyboard alone is used.
			b.do(slash, chromedp.KeyEvent(strings.Repeat(kb.Tab, 5)))
			b.follow(chromedp.KeyEvent(kb.Enter))
			Equal(t, b.shown("h1, .holder h3, .big"), "churn | prod | v3.1.0 | staging | v3.2.0")
			Mentions(t, b.shown(".holder"), "passes the rules")
			Mentions(t, b.shown(".prospect"), "would be refused", "0.904")
			Equal(t, b.shown(".timeline tr.green b"), "v2.0.0 | v2.2.0 | v3.0.0 | v2.2.0 | v3.1.0")
			Equal(t, b.value(`[...document.querySelectorAll(".chart circle[class] title")].slice(0, 2).map(e => e.textContent)`), "v3.1.0: 0.931, in prod,v3.2.0: 0.904, in staging")
			Mentions(t, b.value(`document.querySelector("a.hash").href`), "https://git.example.com/acme/models/commit/")
			b.do(chromedp.Evaluate(`navigator.clipboard.writeText = async text => { window.copied = text }`, nil))
			b.click(".holder .copy")
			Equal(t, b.value("window.copied"), "gto get 'churn#prod'")

			b.follow(chromedp.Click(`a[aria-label="Compare v3.2.0"]`, chromedp.ByQuery))
			Mentions(t, b.shown("#comparison tr"), "v3.1.0 prod v3.2.0 staging", "auc 0.931 0.904−0.027 (2.9%)", "train.rate 0.1 0.1")
			b.click("[name=differences]")
			b.click("#swap")
			b.follow(page.Reload())
			Mentions(t, b.shown("#comparison tr"), "auc 0.904 0.931+0.027", "train.depth 5 8")
			Lacks(t, b.shown("#comparison tr"), "train.rate", "Annotation")
			Equal(t, b.shown("#diff code"), "gto diff churn@v3.2.0 churn@v3.1.0")
		})
	}
}

func TestBrowserShowsNewTagsAndKeepsTextAsText(t *testing.T) {
	const markup = `</script><img src=x onerror="document.title='run'">`
	r := New(t)
	b := newTab(t, serveUI(t, r))
	Mentions(t, b.shown("main"), "No artifacts yet", "gto register")
	for i := range 2 {
		r.Commit(Files{"dvc.yaml": fmt.Sprintf("metrics: [m.json]\nartifacts:\n  m:\n    desc: %q\n    type: %[1]q\n    labels: [%[1]q]\n", markup), "m.json": fmt.Sprintf(`{%q: %d}`, markup, i)})
		r.Git("tag", "-a", "-m", markup, fmt.Sprint("m@v1.0.", i), "main")
	}
	for _, step := range []chromedp.Action{page.Reload(), chromedp.Click("a.name", chromedp.ByQuery), chromedp.Click(".tabs a:last-child", chromedp.ByQuery)} {
		b.follow(step)
		Mentions(t, b.shown("main"), markup)
		Equal(t, b.value(`document.querySelectorAll("main img").length`), "0")
	}
}

func TestBrowserFitsEachScreen(t *testing.T) {
	site := exportUI(t, showcase(t))
	b := newTab(t, site)
	backgrounds := map[string]bool{}
	for _, view := range []string{"index", "artifacts/churn", "artifacts/churn.compare", "artifacts/churn.history"} {
		for _, width := range []int64{1280, 375} {
			for _, scheme := range []string{"light", "dark"} {
				b.do(chromedp.EmulateViewport(width, 800), emulation.SetEmulatedMedia().WithFeatures([]*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}),
					chromedp.Navigate(site+view+".html"))
				Equal(t, view+" "+b.value("document.documentElement.scrollWidth <= innerWidth"), view+" true")
				backgrounds[b.value("getComputedStyle(document.body).backgroundColor")] = true
				if *screenshots != "" {
					var height int64
					var picture []byte
					b.do(chromedp.Evaluate("document.documentElement.scrollHeight", &height))
					if view == "artifacts/churn" && width == 1280 && scheme == "light" {
						// The README's picture is the top of this view.
						b.do(chromedp.Evaluate(`Math.round(document.getElementById("metrics").getBoundingClientRect().bottom) + 24`, &height))
					}
					b.do(chromedp.EmulateViewport(width, height), chromedp.Navigate(site+view+".html"), chromedp.CaptureScreenshot(&picture))
					Must(t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d-%s.png", filepath.Base(view), width, scheme)), picture, 0o666))
				}
			}
		}
	}
	Equal(t, len(backgrounds), 2)
}
