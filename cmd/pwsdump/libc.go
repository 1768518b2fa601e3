//go:build cgo

package main

import (
	"os"

	"github.com/pwsdump/pwsdump/internal/memory"
)

// shrinkThreads matters for a build that links the C library, as go build does
// where there is a C compiler. That gives each thread 72 MiB of addresses, and
// takes other settings only at the start of a program.
func shrinkThreads() {
	if os.Getenv("MALLOC_ARENA_MAX") == "" && memory.AddressesAreLimited() {
		_ = memory.Restart("MALLOC_ARENA_MAX=1") // or else we go on with less room
	}
}
