//go:build linux || darwin

package atomicfile

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

func isDescriptor(path string) bool {
	other, _ := filepath.Match("/proc/*/fd/*", path)
	return other || filepath.Dir(path) == "/dev/fd"
}

// openDescriptor writes on from where a descriptor stands. Its file is the
// shell's, which may have opened it to append.
func openDescriptor(path string) (f *os.File, ok bool, err error) {
	if !isDescriptor(path) {
		return nil, false, nil
	}
	dir := filepath.Dir(path)
	number, err := strconv.Atoi(filepath.Base(path))
	if err != nil || dir != "/dev/fd" && dir != fmt.Sprintf("/proc/%d/fd", os.Getpid()) {
		f, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		return f, true, err
	}
	if number, err = unix.Dup(number); err != nil {
		return nil, true, err
	}
	return os.NewFile(uintptr(number), path), true, nil
}

func copyOwner(to *os.File, from fs.FileInfo) error {
	owner := from.Sys().(*syscall.Stat_t)
	return to.Chown(int(owner.Uid), int(owner.Gid))
}

// copyAttributes carries over extended attributes, among them access lists, as
// far as we may.
func copyAttributes(to, from string) {
	const largest = 64 << 10
	names, value := make([]byte, largest), make([]byte, largest)
	size, err := unix.Listxattr(from, names)
	if err != nil {
		return
	}
	for name := range bytes.SplitSeq(names[:size], []byte{0}) {
		if size, err := unix.Getxattr(from, string(name), value); err == nil {
			_ = unix.Setxattr(to, string(name), value[:size], 0)
		}
	}
}
