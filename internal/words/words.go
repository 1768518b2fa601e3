// Package words words numbers, lists and durations, and fits text to a terminal.
package words

import (
	"fmt"
	"strconv"
	"strings"
)

// Number groups thousands.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0 && n > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Count gives "1 cell" or "1,200 cells".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Few names the first of total items, and counts the rest.
func Few(names []string, total, most int) string {
	names = names[:min(len(names), most)]
	if total > len(names) {
		return fmt.Sprintf("%s and %s more", strings.Join(names, ", "), Number(total-len(names)))
	}
	return strings.Join(names, ", ")
}

// And gives "a, b and c".
func And(items []string) string {
	last := len(items) - 1
	if last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// Joined puts a separator between the parts that are not empty.
func Joined(separator string, parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, separator)
}

// When gives the text if the condition holds, and else nothing.
func When(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// Each names each item.
func Each[T any](items []T, name func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return names
}
