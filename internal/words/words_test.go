package words_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
)

func TestDurations(t *testing.T) {
	for _, c := range []struct {
		d             time.Duration
		glance, exact string
	}{
		{0, "0 s", "0 s"},
		{160 * time.Millisecond, "160 ms", "0.16 s"},
		{10004 * time.Millisecond, "10 s", "10.004 s"},
		{90 * time.Second, "1 min 30 s", "90 s"},
		{29 * time.Minute, "29 min", "29 min"},
		{90 * time.Minute, "1 h 30 min", "90 min"},
		{72 * time.Hour, "3 days", "72 h"},
	} {
		if words.Duration(c.d) != c.glance || words.Span(c.d) != c.exact {
			t.Errorf("%v: got %q and %q", c.d, words.Duration(c.d), words.Span(c.d))
		}
	}
}

func TestWrapKeepsPhrasesWhole(t *testing.T) {
	for text, want := range map[string]string{
		"one two three four":   "one two|three four",
		"lost for 29 min then": "lost for|29 min then",
		"東京東京東京東京":             "東京東京東京|東京",
	} {
		got := strings.Join(words.Wrap(text, 12), "|")
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLists(t *testing.T) {
	abc := []string{"a", "b", "c"}
	got := words.Joined("; ", words.Count(1200, "cell"), "", words.Few(abc, 5, 2), words.And(abc))
	if got != "1,200 cells; a, b and 3 more; a, b and c" {
		t.Error(got)
	}
}
