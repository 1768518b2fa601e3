package sctp

import (
	"testing"
	"unsafe"
)

func TestADirectionFillsWholeCacheLines(t *testing.T) {
	// Go rounds a size up to its class, and places such objects side by side.
	size := unsafe.Sizeof(direction{})
	if unsafe.Sizeof(uintptr(0)) == 8 && (size <= 240 || size > 256) {
		t.Errorf("a direction has %d octets", size)
	}
}
