package render_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/scene"
)

func TestNoControlCharacterIsWritten(t *testing.T) {
	const text = "a\x1b]0;x\a\x1b[2J\u009b1m\u202e\x7f\bz"
	report := scene.Hostile(t, text)
	hazard := regexp.MustCompile(`[\x00-\x09\x0b-\x1f\x7f-\x9f\x{202e}]`)
	for _, format := range render.Formats() {
		if format == "xlsx" {
			continue // it is packed, and has a test of its own
		}
		for _, view := range render.Views() {
			out := scene.Written(t, report, render.Options{View: view, Format: format, Trees: true, Hex: true, Inputs: text, Command: text})
			if format == "csv" {
				out = strings.ReplaceAll(out, "\r\n", "\n")
			}
			at := hazard.FindStringIndex(out)
			if at != nil || !utf8.ValidString(out) {
				t.Errorf("%s as %s has a control character at %v, or is no UTF-8", view, format, at)
			}
		}
	}
	var rows []struct{ Text string }
	if err := json.Unmarshal([]byte(scene.Written(t, report, render.Options{View: "warnings", Format: "json"})), &rows); err != nil || rows[0].Text != text {
		t.Errorf("JSON gives %q, %v; want the text as it was sent", rows, err)
	}
}

func TestAShiftTableIsNotedBesideTheText(t *testing.T) {
	const header, withHeader = "¥Jèò@", 0x90 // as septets, the octets 03 25 01 01
	_, pages := synth.Pages(header + "Sel var")
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Start(synth.Flood.But(func(a *synth.Alert) { a.Contents, a.Coding = pages, withHeader }), l.Cells(1), l.Cells(1))
	report := scene.Analysed(t, c)
	beside := regexp.MustCompile(`(?s)Sel var.{1,900}Turkish\s+locking\s+shift\s+table`)
	for _, format := range []string{"text", "json", "html"} {
		for _, view := range []string{"report", "warnings", "messages"} {
			out := scene.Written(t, report, render.Options{View: view, Format: format})
			if !beside.MatchString(out) {
				t.Errorf("%s as %s has no note beside the text:\n%.2000s", view, format, out)
			}
		}
	}
}
