package atomicfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pwsdump/pwsdump/internal/atomicfile"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestTheOldFileStaysUntilCommit(t *testing.T) {
	for commit, want := range map[bool]string{false: "old", true: "new"} {
		path := testenv.Temp(t, "report", []byte("old"))
		f, err := atomicfile.Create(path)
		if err != nil {
			t.Fatal(err)
		}
		if _, err = f.WriteString("new"); err == nil && commit {
			err = f.Commit()
		}
		f.Discard()
		got, _ := os.ReadFile(path)
		files, _ := os.ReadDir(filepath.Dir(path))
		if err != nil || string(got) != want || len(files) != 1 {
			t.Errorf("commit=%v: got %q, %v, %v", commit, got, files, err)
		}
	}
}
