// Package atomicfile writes a file whole or not at all, and leaves its links,
// mode and owner as they were.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrReadOnly is the error for a file whose mode forbids writing. It holds for
// root too: the mode is how evidence is marked as not to be touched.
var ErrReadOnly = errors.New("the file is read-only")

// File is written beside its target, and takes the target's place on Commit.
type File struct {
	*os.File
	target string // empty for a device, a pipe or a descriptor, which is written in place
	// copied is set if a new file cannot be made like the old one, which is then
	// filled from the finished draft.
	copied bool
}

// Create starts a file that is to become path.
func Create(path string) (*File, error) {
	path, err := Resolve(path)
	if err != nil {
		return nil, err
	}
	if f, ok, err := openDescriptor(path); ok {
		return inPlace(f, err)
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return draft(path, filepath.Dir(path), 0o666)
	case err != nil:
		return nil, err
	case !old.Mode().IsRegular():
		return inPlace(os.OpenFile(path, os.O_WRONLY, 0))
	}
	return replace(path, old)
}

func inPlace(f *os.File, err error) (*File, error) {
	if err != nil {
		return nil, err
	}
	return &File{File: f}, nil
}

func draft(target, dir string, mode fs.FileMode) (*File, error) {
	f, err := os.OpenFile(filepath.Join(dir, ".pwsdump-"+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	return &File{File: f, target: target}, nil
}

func replace(path string, old fs.FileInfo) (*File, error) {
	if old.Mode()&0o222 == 0 {
		return nil, ErrReadOnly
	}
	// Renaming asks only for the directory's permission.
	trial, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	_ = trial.Close()
	f, err := draft(path, filepath.Dir(path), 0o600)
	if err != nil {
		return nil, err
	}
	f.copied = !f.makeLike(old)
	copyAttributes(f.Name(), path)
	return f, nil
}

func (f *File) makeLike(old fs.FileInfo) bool {
	// The owner comes first, since changing it clears some bits of the mode.
	return copyOwner(f.File, old) == nil && f.Chmod(old.Mode()) == nil
}

// Resolve follows symbolic links to the name that a write to path would reach,
// whether or not that exists. It stops at a name for an open descriptor.
func Resolve(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		// Not filepath.Dir, which takes "link/.." for nothing.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		if !filepath.IsAbs(dir) {
			if dir, err = absolute(dir); err != nil {
				return "", err
			}
		}
		path = filepath.Join(dir, name)
		next, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			return path, nil //nolint:nilerr // it is no link
		}
		path = next
		if !filepath.IsAbs(next) {
			path = dir + string(filepath.Separator) + next
		}
	}
	return "", errors.New("too many levels of symbolic links")
}

func absolute(dir string) (string, error) {
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	if err != nil || dir != "" && os.IsPathSeparator(dir[0]) || filepath.VolumeName(dir) != "" {
		return filepath.Abs(dir)
	}
	return filepath.Join(here, dir), nil
}

// IsDraft reports whether the target stays untouched until Commit.
func (f *File) IsDraft() bool { return f.target != "" }

// Commit puts the file in place.
func (f *File) Commit() error {
	switch {
	case f.target == "":
		return f.Close()
	case f.copied:
		return f.fillTarget()
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), f.target)
}

func (f *File) fillTarget() error {
	if _, err := f.Seek(0, io.SeekStart); err != nil {
		return err
	}
	target, err := os.OpenFile(f.target, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, f.File)
	return errors.Join(err, target.Sync(), target.Close())
}

// Discard removes the draft. What was committed stays.
func (f *File) Discard() {
	_ = f.Close()
	if f.target != "" {
		_ = os.Remove(f.Name())
	}
}
