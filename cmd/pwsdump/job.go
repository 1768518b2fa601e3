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
	ignored []string
	lists   inventory.Lists
	network inventory.Network // only with a cell list

	tracker track.Tracker

	messages int
	stream   *render.Stream
	live     track.Live
}

func (j *job) run(ctx context.Context) (code int, err error) {
	if err := cmp.Or(j.findInputs(), j.checkTargets()); err != nil {
		return 0, err
	}
	if err := j.loadCellLists(); err != nil {
		return 0, err
	}
	summary, err := j.readAll(ctx)
	j.doneReading()
	if err != nil {
		return 0, err
	}
	report, err := j.analyse(summary)
	if err != nil {
		return 0, err
	}
	j.heap.analysed()
	err = j.writeOutputs(report)
	j.tellOfGaps(summary)
	if worst, found := report.Worst(); found && j.failOn != "" && slices.Index(severities(), worst.String()) <= slices.Index(severities(), j.failOn) {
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
	size, _ := j.inputSize()
	j.heap.expect(size)
	options := capture.Options{Protocols: j.protocols, KeyLogs: j.keyLogs, Digest: j.isHandOver(), Zone: j.rendering.Zone}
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
		if m, ok := decoder.Decode(pdu); ok {
			return j.take(m)
		}
		return nil
	})
}

func (j *job) take(m decode.Message) error {
	j.tracker.Add(m)
	j.messages++
	j.heap.grow(j.messages)
	if j.cellLists != nil {
		j.network.See(m)
	}
	if j.stream == nil {
		return nil
	}
	if row := j.live.Row(m, j.inputs[0].Name); j.filter.Keeps(row.Warning) {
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

// tellOfGaps says on standard error what the output itself does not.
func (j *job) tellOfGaps(summary *capture.Summary) {
	const most = 5
	notes := slices.Concat(j.ignored, summary.Ignored)
	for i := range notes {
		notes[i] = "passed over " + notes[i]
	}
	o := j.rendering
	whole := o.Format == "html" || (o.View == "" || o.View == "report") && o.Format != "csv" && o.Format != "jsonl" && o.Format != "geojson"
	for _, file := range summary.Files {
		for _, p := range file.Problems {
			if !whole && o.View != "findings" {
				notes = append(notes, fmt.Sprintf("%s, frame %d: %s", file.Name, p.Frame, p.Cause))
			}
		}
	}
	for _, note := range notes[:min(most, len(notes))] {
		j.note("%s", note)
	}
	if len(notes) > most {
		j.note("and %d more such notes", len(notes)-most)
	}
	if summary.Interrupted {
		j.note("interrupted: the output is partial, and covers only what was read")
	}
}
