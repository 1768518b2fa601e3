//go:build !linux && !darwin

package atomicfile

import (
	"io/fs"
	"os"
)

func isDescriptor(string) bool { return false }

func openDescriptor(string) (f *os.File, ok bool, err error) { return nil, false, nil }

func copyOwner(*os.File, fs.FileInfo) error { return nil }

func copyAttributes(_, _ string) {}
