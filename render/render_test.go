package render_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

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
