// Package track follows each warning in each cell through the messages of a
// capture, and says which node broke which rule.
//
// A Tracker only collects. Report then works with hindsight: whether a request
// is ever answered, and what the other nodes said to the same list, is known
// before anything is judged.
package track

import (
	"cmp"
	"math"
	"sync"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/missed"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
)

// The specifications give no timers. These are ours.
const (
	defaultTimeout      = 10 * time.Second
	defaultReloadWindow = 60 * time.Second
)

// Options tune the analysis. The zero value is the default.
type Options struct {
	// Timeout is how long a response may take; by default 10 s.
	Timeout time.Duration
	// ReloadWindow is how long after a restart a cell's warnings may take to
	// return; by default 60 s.
	ReloadWindow time.Duration
	// At, if set, makes Cells and Warnings show how things stood then.
	At time.Time
	// Disabled has the IDs of rules whose findings are left out.
	Disabled []string
	// Inventory is the operator's list of cells.
	Inventory []InventoryCell
}

// InventoryCell is what the operator knows of a cell.
type InventoryCell struct {
	Cell        decode.Cell
	NID         decode.NID
	Name, Site  string
	Lat, Lon    float64
	TAC         uint32
	HasTAC      bool
	HasPosition bool
	// NotInService marks a cell that is planned or retired, and so not expected on air.
	NotInService bool
}

// Tracker collects the messages of one capture. The zero value is ready.
type Tracker struct {
	log network.Log
}

// Add takes the next message.
func (t *Tracker) Add(m decode.Message) { t.log.Add(m) }

// Report analyses all that was added, and leaves the Tracker empty. The summary
// is that of the capture.Read that gave the messages.
func (t *Tracker) Report(summary *capture.Summary, options Options) *Report {
	limits := network.Limits{
		Timeout:      int64(cmp.Or(options.Timeout, defaultTimeout)),
		ReloadWindow: int64(cmp.Or(options.ReloadWindow, defaultReloadWindow)),
	}
	entries := make([]*network.Entry, len(options.Inventory))
	for i := range entries {
		entries[i] = (*network.Entry)(&options.Inventory[i])
	}
	now := nanosOr(options.At, math.MaxInt64)

	net := network.Connect(&t.log, summary, entries)
	var identifying sync.WaitGroup
	identifying.Go(func() { net.Identify(entries) })
	set := exchange.Pair(net, limits)
	identifying.Wait()
	set.Group()
	story := life.Replay(set, now)
	findings := rules.Judge(set, story, options.Disabled)

	a := &analysis{
		options: options, net: net, set: set, story: story, findings: findings, now: now,
		misses: sync.OnceValue(func() []missed.Miss { return missed.Find(set, story) }),
	}
	return &Report{analysis: a, keep: newSelection(a, Filter{})}
}
