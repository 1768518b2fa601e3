package track_test

import (
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestAStageImportsOnlyThoseBeforeIt keeps data flowing one way.
func TestAStageImportsOnlyThoseBeforeIt(t *testing.T) {
	const track = "github.com/pwsdump/pwsdump/track"
	stages := []string{"lists", "network", "exchange", "life", "missed", "rules"}
	files, _ := filepath.Glob("internal/*/*.go")
	if len(files) == 0 {
		t.Fatal("no stages")
	}
	for _, file := range files {
		if strings.HasSuffix(file, "_test.go") || filepath.Base(filepath.Dir(file)) == "scene" {
			continue
		}
		own := slices.Index(stages, filepath.Base(filepath.Dir(file)))
		parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil || own < 0 {
			t.Fatalf("%s is in no stage, or does not parse: %v", file, err)
		}
		for _, spec := range parsed.Imports {
			rest, inTrack := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), track)
			if inTrack && !slices.Contains(stages[:own], strings.TrimPrefix(rest, "/internal/")) {
				t.Errorf("%s imports %s", file, spec.Path.Value)
			}
		}
	}
}
