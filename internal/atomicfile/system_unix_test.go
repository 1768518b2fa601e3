//go:build linux || darwin

package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func write(path string, change func(*File)) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if change != nil {
		change(f)
	}
	_, err = f.WriteString("new")
	return errors.Join(err, f.Commit())
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q, want %q (%v)", path, got, want, err)
	}
}

func TestAReplacedFileKeepsItsModeAndOwner(t *testing.T) {
	describe := func(path string) string {
		info, _ := os.Stat(path)
		owner := info.Sys().(*syscall.Stat_t)
		return fmt.Sprint(info.Mode(), owner.Uid, owner.Gid)
	}
	for _, copied := range []bool{false, true} {
		for _, mode := range []os.FileMode{0o600, 0o666, 0o775 | os.ModeSetgid} {
			path := testenv.Temp(t, "report", []byte("the old one"))
			_ = os.Chown(path, 1234, 5678) // only root can
			if err := os.Chmod(path, mode); err != nil {
				t.Fatal(err)
			}
			want := describe(path)
			err := write(path, func(f *File) { f.copied = copied })
			left, _ := os.ReadDir(filepath.Dir(path))
			got := describe(path)
			if err != nil || got != want || len(left) != 1 {
				t.Errorf("got %s, want %s: %v, %v", got, want, err, left)
			}
			holds(t, path, "new")
		}
	}
}

func TestAReadOnlyFileIsRefused(t *testing.T) {
	path := testenv.Temp(t, "evidence", []byte("old"))
	if err := errors.Join(os.Chmod(path, 0o444), write(path, nil)); !errors.Is(err, ErrReadOnly) {
		t.Error(err)
	}
	holds(t, path, "old")
}

func TestLinksStayLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.MkdirAll("a/b", 0o777), os.Symlink("a/b", "down"), os.Symlink("../target", "a/b/dangling"),
		os.Symlink("down/dangling", "first"), os.Symlink("loop", "loop"), write("first", nil), write("down/../beside", nil)); err != nil {
		t.Fatal(err)
	}
	holds(t, "a/target", "new")
	holds(t, "a/beside", "new")
	to, _ := os.Readlink("a/b/dangling")
	if to != "../target" {
		t.Errorf("the link leads to %q", to)
	}
	if write("loop", nil) == nil {
		t.Error("a loop of links was written")
	}
}

func TestADescriptorIsWrittenWhereItStands(t *testing.T) {
	path := testenv.Temp(t, "log", []byte("old "))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	if err := write(fmt.Sprint("/dev/fd/", log.Fd()), nil); err != nil {
		t.Fatal(err)
	}
	holds(t, path, "old new")
}
