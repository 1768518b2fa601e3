package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/inventory"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

// job is one analysis, from the inputs to the exit code.
type job struct {
	*settings
	console
	process

	inputs  []input
	ignored []capture.Unread
	// inArchives are the shifts that name no input, and so must name a member of one.
	inArchives []memberShift
	lists      inventory.Lists
	network    inventory.Network // only with a cell list

	tracker track.Tracker
	guard   *guard
	heap    *heap
	retry   retry

	messages int
	stream   *render.Stream
	live     track.Live
}

func (j *job) run(ctx context.Context) (code int, err error) {
	if j.ownsMemory {
		if code, supervised := j.supervise(); supervised {
			return code, nil
		}
	}
	if err := cmp.Or(j.findInputs(), j.checkTargets()); err != nil {
		return 0, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	j.guard = newGuard(j.findLimit(), j.outputCost(), stop)
	if j.ownsMemory {
		size, allFiles := j.inputSize()
		j.retry.final = !allFiles || slices.Contains(j.paths, "-")
		j.heap = newHeap(j.guard.share(shareToCollect), size, len(j.inputs))
		defer j.watch()()
	}
	if err := j.loadCellLists(); err != nil {
		return 0, err
	}
	summary, err := j.readAll(ctx)
	j.doneReading()
	if err == nil {
		err = j.checkShiftsFound()
	}
	if err != nil {
		return 0, err
	}
	const usualTimeout = 10 * time.Second
	j.guard.conclude(summary, cmp.Or(j.analysis.Timeout, usualTimeout))
	j.retry.follow(j.guard)
	summary.Unread = slices.Concat(j.ignored, summary.Unread)
	report, err := j.analyse(summary)
	if err != nil {
		return 0, err
	}
	j.heap.analysed()
	err = j.writeOutputs(report)
	j.tellOfGaps(report)
	worst, found := report.Worst()
	if found && j.failOn != "" && slices.Index(severities(), worst.String()) <= slices.Index(severities(), j.failOn) {
		return exitFailOn, err
	}
	return exitAnalysed, err
}

// isHandOver reports whether the output is a document that lists its inputs' digests.
func (s *settings) isHandOver() bool {
	return s.rendering.Format == "html" || s.rendering.Format == "xlsx"
}

// isLive reports whether messages can be shown as they come down a pipe. A
// filter by cell, node or time needs the whole analysis first.
func (j *job) isLive() bool {
	return len(j.inputs) == 1 && j.inputs[0].isPipe() && j.rendering.View == "messages" && !j.isHandOver() && j.rendering.Format != "geojson" &&
		j.output == "" && j.writesReport() && j.cellLists == nil && len(j.cells)+len(j.nodes) == 0 && j.since+j.until == ""
}

func (j *job) readAll(ctx context.Context) (*capture.Summary, error) {
	options := capture.Options{Protocols: j.protocols, KeyLogs: j.keyLogs, Digest: j.isHandOver(), Zone: j.rendering.Zone}
	options.Memory, options.MemberShift = j.guard.limit.Room, j.shiftOfMember
	options.Until = func() int64 { return j.guard.refused }
	if j.fromTime != nil {
		options.From = func(first, last int64) int64 { return nanos(j.fromTime(time.Unix(0, first), time.Unix(0, last))) }
	}
	inputs := make([]capture.Input, len(j.inputs))
	for i, in := range j.inputs {
		inputs[i] = in.Input
	}
	if j.isLive() {
		j.stream = render.NewStream(j.out, j.styled(j.out))
	} else if bar := j.startProgress(); bar != nil {
		defer bar.stop()
		options.Progress = bar.add
	}
	decoder := decode.Decoder{Lean: !j.trees && !j.hex && j.evidence == "" && j.rendering.Format != "html", Others: j.others}
	return capture.Read(ctx, inputs, options, func(pdu *capture.PDU) error {
		if err := j.checkShiftsFound(); err != nil { // all members are known by now
			return err
		}
		m, ok := decoder.Decode(pdu)
		switch {
		case !ok:
			return nil
		case j.stream != nil && j.evidence+j.failOn == "": // nothing asks for an analysis
		case j.guard.admits(m, pdu.Link):
			j.keep(m)
		default:
			pdu.Drop("a message was left out, as memory had run short")
			return nil
		}
		return j.show(m)
	})
}

// nanos keeps a time within those that captures have.
func nanos(t time.Time) int64 { return max(1, int64(t.Sub(time.Unix(0, 0)))) }

func (j *job) keep(m decode.Message) {
	j.tracker.Add(m)
	j.messages++
	j.heap.grow(j.messages)
	if j.cellLists != nil {
		j.network.See(m)
	}
}

func (j *job) show(m decode.Message) error {
	if j.stream == nil {
		return nil
	}
	row := j.live.Row(m, j.inputs[0].Name)
	if j.filter.Keeps(row.Warning) {
		return writeError("standard output", j.stream.Write(row))
	}
	return nil
}

func (j *job) analyse(summary *capture.Summary) (*track.Report, error) {
	start, end := time.Unix(0, summary.Start), time.Unix(0, summary.End)
	j.analysis.At = j.atTime.resolve(start, end)
	j.filter.Since, j.filter.Until = j.sinceTime.resolve(start, end), j.untilTime.resolve(start, end)
	if j.until != "" && j.filter.Since.After(j.filter.Until) {
		return nil, fmt.Errorf("--since %s is after --until %s; swap them", j.since, j.until)
	}
	if err := j.resolveCellLists(); err != nil {
		return nil, err
	}
	return j.tracker.Report(summary, j.analysis).Filter(j.filter), nil
}

// tellOfGaps says on standard error what a reader of the output could miss.
func (j *job) tellOfGaps(report *track.Report) {
	const most = 5
	summary, o := report.Capture(), j.rendering
	whole := o.Format == "html" || (o.View == "" || o.View == "report") && o.Format != "csv" && o.Format != "jsonl" && o.Format != "geojson"
	var notes []string
	for _, u := range summary.Unread {
		if u.Reason != capture.NotReached {
			notes = append(notes, "passed over "+u.Name+": "+u.Reason)
		}
	}
	for _, file := range summary.Files {
		for _, p := range file.Problems {
			if !whole && o.View != "findings" {
				notes = append(notes, fmt.Sprintf("%s, frame %d: %s", file.Name, p.Frame, p.Cause))
			}
		}
		for _, note := range file.Notes {
			if !whole {
				notes = append(notes, file.Name+": "+note)
			}
		}
	}
	for _, note := range notes[:min(most, len(notes))] {
		j.note("%s", note)
	}
	if len(notes) > most {
		j.note("and %d more such notes", len(notes)-most)
	}
	if summary.MemoryLimit != "" {
		bounds := render.Bounds(report, o.Zone)
		j.note("%s", bounds[len(bounds)-1])
	} else if summary.Interrupted {
		j.note("interrupted: the output is partial, and covers only what was read")
	}
}
