package page_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/scene"
	"github.com/pwsdump/pwsdump/track"
)

// browser fails its test at any console message, and any request but for a page.
type browser struct {
	*testing.T
	ctx context.Context

	mutex      sync.Mutex
	complaints []string
	pages      int
}

func newBrowser(t *testing.T) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium", "chromium-browser", "google-chrome")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WindowSize(1280, 900), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, timeout := context.WithTimeout(context.Background(), 8*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit(); timeout() })
	b := &browser{T: t, ctx: ctx}
	err := chromedp.Listen(ctx, func(event any) {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			b.complaints = append(b.complaints, fmt.Sprint(e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
		case *runtime.EventConsoleAPICalled:
			b.complaints = append(b.complaints, fmt.Sprint("console.", e.Type))
		case *log.EventEntryAdded:
			b.complaints = append(b.complaints, e.Entry.Text)
		case *network.EventRequestWillBeSent:
			url := e.Request.URL
			if !strings.HasSuffix(url, "/report.html") && !strings.HasPrefix(url, "data:") {
				b.complaints = append(b.complaints, "a request for "+url)
			} else {
				b.pages++
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.Fatal(err)
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.complaints != nil {
		b.Fatal(b.complaints)
	}
}

func (b *browser) open(report *track.Report) (size int) {
	b.Helper()
	page := scene.Written(b.T, report, render.Options{Format: "html"})
	b.do(chromedp.Navigate("file://" + testenv.Temp(b.T, "report.html", []byte(page))))
	return len(page)
}

func (b *browser) eval(script string, args ...any) string {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+fmt.Sprintf(script, args...)+")"))
	b.do()
	if err != nil {
		b.Fatal(err)
	}
	return value
}

func (b *browser) click(selector string) {
	b.Helper()
	b.eval(`document.querySelector(%q).scrollIntoView({block: "center"})`, selector)
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// shows checks the number of elements that can be seen.
func (b *browser) shows(selector string, want int) {
	b.Helper()
	got := b.eval(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).length`, selector)
	if got != fmt.Sprint(want) {
		b.Errorf("%s of %s, want %d", got, selector, want)
	}
}

func (b *browser) says(selector string, wants ...string) {
	b.Helper()
	got := b.eval(`[...document.querySelectorAll(%q)].map(e => e.innerText).join("|")`, selector)
	for _, want := range wants {
		if !strings.Contains(got, want) {
			b.Errorf("%s says %.600q, want %q", selector, got, want)
		}
	}
}

func TestPage(t *testing.T) {
	b := newBrowser(t)
	for _, test := range []func(*browser){
		pageTellsTheStory, pageLeadsFromASiteToItsEvidence, pageShowsLinksDownAndUnseen, pageCoversAllGenerations,
		pageFilters, pageOpensCellsAndTrees, pageZooms, pageFitsAPhoneAndTurnsDark,
		pageKeepsHostileTextAsText, pageWithoutWarnings, pageOfEveryCorpusFile, pageOfACountry,
	} {
		test(b)
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.pages == 0 {
		t.Error("no request was heard at all, so silence shows nothing")
	}
}

func pageTellsTheStory(b *browser) {
	b.open(scene.Sample(b.T))
	b.says("#verdict", "Still on air at the end of the capture: 4375/0x4020 in 1 cell", "confirmed in 9 of 15 cells", "3 errors and 1 warning")
	b.says(".alert", synth.Flood.Text, "first 160 ms", "median 310 ms", "last 1.6 s")
	b.says(".reach", "Confirmed in 9 of 15 cells", "2 km", "Mill-Bridge", "50.5° N")
	b.says(".group:first-of-type", "missing-completed-area-list", "TS 36.413 §8.12.1.2", "frame 13")
	b.says("#rows h4", "enb:001-01-412 (Mill-Bridge)")
	b.says("#flow", "MME 10.1.0.1", "not-reloaded")
	b.shows(".row", 15)
	b.shows(".bar", 10)
	b.shows(".map path.fence", 1)
}

func pageLeadsFromASiteToItsEvidence(b *browser) {
	b.open(scene.Sample(b.T))
	b.says("main > section:first-child h2", "Who was not warned")
	b.says(".miss.not-warned", "Campsite", "3 cells", "38 min", "answered the request without")
	b.says(".miss.interrupted", "Mill-Bridge", "29 min")
	b.says("#verdict", "Campsite")
	b.shows(".reach .map .place.not-warned", 1)
	b.click(".miss.not-warned .site summary")
	b.says(".miss.not-warned .site", "frame 13: WriteReplaceWarningResponse")
	b.click(`.miss.not-warned a[href^="#f"]`)
	b.says(".finding:target", "enb:001-01-413 (Campsite)")
	b.click(".miss.not-warned a[data-node]")
	b.shows(".row", 3)
}

func pageShowsLinksDownAndUnseen(b *browser) {
	c := synth.New()
	down, unseen := c.Link(synth.S1AP, 1, 411), c.Link(synth.S1AP, 1, 412)
	for _, l := range []*synth.Link{down, unseen} {
		l.Start(synth.Flood, l.Cells(1), l.Cells(1))
	}
	c.Wait(time.Minute)
	down.Abort()
	unseen.Miss(unseen.Restart(unseen.Cells(1), 7))
	c.Wait(time.Minute)
	unseen.Start(synth.Storm, unseen.Cells(1), unseen.Cells(1))
	b.open(scene.Analysed(b.T, c))
	b.shows(".bar.down", 1)
	b.shows(".bar.unseen", 1)
}

func pageCoversAllGenerations(b *browser) {
	c := synth.New()
	enb, rnc, bsc := c.Link(synth.S1AP, 1, 411), c.Link(synth.SABP, 1, 2), c.Controller(synth.CBSP, 1, 1)
	bsc.Exchange(bsc.Write(synth.Flood, bsc.Cells(1, 2)), synth.Outcome{Done: bsc.Cells(1), Failed: bsc.Cells(2), Cause: synth.NoCapacity})
	for _, l := range []*synth.Link{enb, rnc} {
		l.Start(synth.Flood, l.Cells(1), l.Cells(1))
		l.Stop(synth.Flood, l.Cells(1), l.Cells(1))
	}
	c.Wait(time.Minute)
	b.open(scene.Analysed(b.T, c))
	b.says("#verdict", "4G 1 of 1 cell, 3G 1 of 1, 2G 1 of 2, still on air in 2G")
	b.says(".miss.not-warned", "BSC capacity exceeded")
	b.says("#flow", "BSC 10.2.0.1", "RNC 10.3.0.2")
	b.shows(".alert", 1)
	b.shows(".row", 4)
}

func pageFilters(b *browser) {
	for _, c := range []struct {
		filter, value           string
		alerts, findings, cells int
	}{
		{"warning", "4375/0x4020", 1, 1, 1}, {"node", "enb:001-01-413", 2, 1, 3}, {"node", "harbour", 2, 1, 3}, {"state", "lost", 2, 4, 2},
		{"severity", "warning", 2, 1, 1}, {"search", "Mill-Bridge B", 1, 1, 1}, {"search", "nothing like it", 0, 0, 0},
	} {
		b.open(scene.Sample(b.T))
		b.do(chromedp.SendKeys(chromedp.CSS("#"+c.filter), c.value))
		b.shows(".alert", c.alerts)
		b.shows(".finding", c.findings)
		b.shows(".row", c.cells)
	}
	b.click("button[type=reset]")
	b.do(chromedp.WaitVisible(chromedp.CSS(".row")))
	b.shows(".finding", 4)
}

func pageOpensCellsAndTrees(b *browser) {
	const row = `.row[data-cell="lte:001-01-0019c01"]`
	b.open(scene.Sample(b.T))
	b.click(row)
	b.says(".events", "09:02:00.310\t12\ts1ap\t4371/0x4010\tstarted", "09:11:00.000\t16\ts1ap\t4371/0x4010\tlost", "not-reloaded")
	b.click(row)
	b.shows(".events", 0)
	b.click(".finding summary")
	b.do(chromedp.WaitVisible(chromedp.CSS(".tree")))
	b.says(".tree", "4371", "IE 111, reject", synth.Flood.Text)
}

func pageZooms(b *browser) {
	b.open(scene.Sample(b.T))
	whole := b.eval(`byId("axis").textContent`)
	b.click("#zoom-in")
	b.says("#axis span", "09:15:00|09:20:00")
	b.click("#zoom-all")
	if b.eval(`byId("axis").textContent`) != whole {
		b.Error("the whole time did not come back")
	}
	var x, y, width float64
	_, _ = fmt.Sscan(b.eval(`(r => [r.x, r.y + 5, r.width].join(" "))(document.querySelector(".track").getBoundingClientRect())`), &x, &y, &width)
	b.do(chromedp.MouseEvent("mousePressed", x+0.2*width, y, chromedp.ButtonLeft), chromedp.MouseEvent("mouseReleased", x+0.3*width, y, chromedp.ButtonLeft))
	b.says("#axis span", "09:11:00|09:12:00")
}

func pageFitsAPhoneAndTurnsDark(b *browser) {
	const look, overflows = "getComputedStyle(document.body).backgroundColor", "document.documentElement.scrollWidth > 360"
	b.open(scene.Sample(b.T))
	light := b.eval(look)
	media := func(kind, scheme string) chromedp.Action[chromedp.Void] {
		return func(ctx context.Context, _ *chromedp.Target) (chromedp.Void, error) {
			features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
			_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: kind, Features: features})
			return chromedp.Void{}, err
		}
	}
	b.do(media("", "dark"), chromedp.EmulateViewport(360, 700))
	if b.eval(look) == light || b.eval(overflows) != "false" {
		b.Errorf("the background is %s; too wide: %s", b.eval(look), b.eval(overflows))
	}
	const a4 = 182 * 96 * 10 / 254 // within the margins, in pixels
	b.do(media("print", "dark"), chromedp.EmulateViewport(a4, 1000))
	if b.eval("document.documentElement.scrollWidth > %d", a4) != "false" {
		b.Error("it is wider than A4")
	}
	if b.eval(look) != "rgb(255, 255, 255)" {
		b.Errorf("it prints on %s", b.eval(look))
	}
	b.do(media("", ""), chromedp.ResetViewport())
}

func pageKeepsHostileTextAsText(b *browser) {
	const text = `</script><!--"'><img src=x onerror=console.log(1)><x-evil>{{.}}`
	b.open(scene.Hostile(b.T, text))
	b.click(".row")
	b.click(".finding summary")
	b.do(chromedp.WaitVisible(chromedp.CSS(".tree")))
	for _, selector := range []string{"header", "blockquote", ".finding", ".tree", ".row", "#rows h4", ".heads", "#run"} {
		b.says(selector, text)
	}
	found := b.eval(`document.querySelectorAll("img, x-evil").length`)
	if found != "0" {
		b.Errorf("the text made %s elements", found)
	}
}

func pageWithoutWarnings(b *browser) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Send(l.Subscriber([]byte{7}))
	b.open(scene.Analysed(b.T, c))
	b.says("body", "No public warning traffic was found", "1 S1AP PDU")
	b.shows("#filters", 0)
}

func pageOfEveryCorpusFile(b *browser) {
	scene.EachCorpusFile(b.T, func(name string, report *track.Report) {
		b.open(report)
		if b.eval(`/%%!|ZgotmplZ|NaN|undefined/.test(document.querySelector("main").innerHTML)`) != "false" {
			b.Errorf("%s has a value that was not filled in", name)
		}
	})
}

// 480,000 lifecycles, and a fault at every fourth node.
func pageOfACountry(b *browser) {
	c := synth.New()
	c.Step = 20 * time.Microsecond
	for node := 1; node <= 20000; node++ {
		l := c.Link(synth.S1AP, 1, node)
		for n := range uint16(4) {
			confirmed := l.Cells(1, 2, 3, 4, 5, 6)
			if node%4 == 0 && n == 0 {
				confirmed = l.Cells(1, 2, 3, 4, 5)
			}
			l.Start(synth.Flood.But(func(a *synth.Alert) { a.ID += n }), l.Cells(1, 2, 3, 4, 5, 6), confirmed)
		}
	}
	size := b.open(scene.Analysed(b.T, c))
	if size > 10e6 {
		b.Errorf("the page has %d octets", size)
	}
	b.Log("the page has", size, "octets, and loaded in", b.eval(`Math.round(performance.getEntriesByType("navigation")[0].duration)`), "ms")
	b.says("#summed", "of 120,000 cells have a row", "healthy ones are summed up")
	b.do(chromedp.SendKeys(chromedp.CSS("#search"), "lte:001-01-04e2006"))
	b.shows(".row", 1)
	b.shows(".finding", 1)
}
