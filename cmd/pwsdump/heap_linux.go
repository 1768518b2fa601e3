package main

import (
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for large pages for the heap's next size octets. Faulting
// in small ones takes half the time of a large analysis. Go has no setting
// for it, but the advice stays with the addresses of a block that is never
// touched and then freed.
func preferHugePages(size int) {
	// In pieces, since the runtime clears the whole of one that overlaps used memory.
	const piece = 4 << 20
	var held [][]byte
	for ; size > 0; size -= piece {
		held = append(held, make([]byte, piece))
		_ = unix.Madvise(held[len(held)-1], unix.MADV_HUGEPAGE) // only advice
	}
	clear(held)
	debug.FreeOSMemory() // or the runtime would count them against its limit
}
