// Package lazy keeps work that most runs never need out of the program's start.
package lazy

import (
	"regexp"
	"sync"
)

// Pattern gives a regular expression, and compiles it when first called.
type Pattern func() *regexp.Regexp

// Regexp is regexp.MustCompile, put off. Compiling all those for cell lists and
// text dumps would take a fifth of the start.
func Regexp(expression string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
