package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"github.com/pwsdump/pwsdump/internal/atomicfile"
	"github.com/pwsdump/pwsdump/render"
)

// standardOutput is the name for it in -o and -w.
const standardOutput = "-"

// packers are picked by a name's last extension.
var packers = map[string]func(io.Writer) (io.WriteCloser, error){
	".gz":  func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
	".zst": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1)) },
	".xz":  func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
	".lz4": func(w io.Writer) (io.WriteCloser, error) { return lz4.NewWriter(w), nil },
}

var (
	// Each format's own name is its extension too.
	otherExtensions = map[string]string{
		".txt": "text", ".log": "text", ".out": "text", ".tmp": "text", ".ndjson": "jsonl", ".htm": "html",
	}
	archiveExtensions = []string{".bz2", ".zip", ".7z", ".rar", ".tar", ".tgz"}
	// What follows the dot in "report.2" or "tmp.Xk3vQw8ZpL" names no type of file.
	typeExtension = regexp.MustCompile(`^\.[a-z]{1,7}$`)
)

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// formatOf gives the format that the name in -o asks for.
func formatOf(path string) (string, error) {
	plain := path
	if packers[extension(path)] != nil {
		plain = strings.TrimSuffix(path, filepath.Ext(path))
	}
	switch ending := extension(plain); {
	case slices.Contains(render.Formats(), strings.TrimPrefix(ending, ".")):
		return ending[1:], nil
	case ending == ".pcap" || ending == ".pcapng":
		return "", fmt.Errorf("-o %s would not be a capture; use -w to write one", path)
	case otherExtensions[ending] == "" && typeExtension.MatchString(ending):
		return "", fmt.Errorf("-o %s: %s is no format of pwsdump; end the name in .txt or .log, or in a format's name, or give --format: %s",
			path, ending, strings.Join(render.Formats(), ", "))
	default:
		return cmp.Or(otherExtensions[ending], "text"), nil
	}
}

func checkPacking(flag, path string) error {
	if slices.Contains(archiveExtensions, extension(path)) {
		return fmt.Errorf("%s %s: pwsdump does not write %s files; end the name in .gz, .zst, .xz or .lz4 to have it packed", flag, path, extension(path))
	}
	return nil
}

// checkTargets finds out before a long read that an output cannot be written,
// or would harm an input or the other output.
func (j *job) checkTargets() error {
	if j.isStandardOutput(j.evidence) {
		j.evidence = standardOutput
	}
	if j.rendering.Format == "xlsx" && j.output == "" && isTerminal(j.out) {
		return errors.New("a workbook cannot be shown in a terminal; write it with -o report.xlsx")
	}
	if err := j.checkClash(); err != nil {
		return err
	}
	if j.output == "" || j.evidence == standardOutput {
		if err := j.checkTarget("standard output", statOf(j.out)); err != nil {
			return err
		}
	}
	for _, each := range [...]struct{ flag, path string }{{"-o", j.output}, {"-w", j.evidence}} {
		if each.path == "" || each.path == standardOutput {
			continue
		}
		info, _ := os.Stat(each.path)
		if err := j.checkTarget(each.flag+" "+each.path, info); err != nil {
			return err
		}
		// Opening a pipe or a device twice is not harmless.
		if info == nil || info.Mode().IsRegular() || info.IsDir() {
			trial, err := atomicfile.Create(each.path)
			if err != nil {
				return writeError(each.path, err)
			}
			trial.Discard()
		}
	}
	return nil
}

// isStandardOutput knows it by any name, such as /dev/stdout or that of the
// file which the shell has opened.
func (j *job) isStandardOutput(path string) bool {
	info, _ := os.Stat(path)
	return path == standardOutput || os.SameFile(info, statOf(j.out)) && !isNullDevice(info)
}

func isNullDevice(info fs.FileInfo) bool {
	null, _ := os.Stat(os.DevNull)
	return os.SameFile(info, null)
}

func (j *job) checkClash() error {
	switch piped := j.evidence == standardOutput; {
	case piped && isTerminal(j.out):
		return errors.New("-w would write a capture to the terminal; name a file, or pipe it to a program")
	case piped && (j.isStandardOutput(j.output) || j.output == "" && j.asksForReport):
		return errors.New("-w takes standard output, so the report cannot go there too; name a file for it with -o")
	case !piped && j.output != "" && j.evidence != "" && sameTarget(j.output, j.evidence):
		return errors.New("-o and -w name the same file; choose another name for one")
	}
	return nil
}

// sameTarget reports whether two names lead to one file, which need not exist.
func sameTarget(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	if first != nil && second != nil {
		return os.SameFile(first, second) && !isNullDevice(first)
	}
	a, errA := atomicfile.Resolve(a)
	b, errB := atomicfile.Resolve(b)
	if errA != nil || errB != nil {
		return false
	}
	first, _ = os.Stat(filepath.Dir(a))
	second, _ = os.Stat(filepath.Dir(b))
	// Whether the file system tells the cases apart shows only once one is written.
	return os.SameFile(first, second) && strings.EqualFold(filepath.Base(a), filepath.Base(b))
}

func writeError(name string, err error) error {
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		err = pathError.Err
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%s: cannot be written: %w; free some space, or write elsewhere", name, err)
	case errors.Is(err, atomicfile.ErrReadOnly):
		return fmt.Errorf("%s: cannot be written: %w; choose another name", name, err)
	}
	return fmt.Errorf("%s: cannot be written: %w; check the path and its permissions", name, err)
}

// writeTo writes to a target of -o or -w.
func (j *job) writeTo(path string, write func(io.Writer) error) error {
	if path == "" || path == standardOutput {
		return writeError("standard output", write(j.out))
	}
	return writeError(path, j.writeFile(path, packed(path, write)))
}

func packed(path string, write func(io.Writer) error) func(io.Writer) error {
	pack := packers[extension(path)]
	if pack == nil {
		return write
	}
	return func(w io.Writer) error {
		packer, err := pack(w)
		if err != nil {
			return err
		}
		return cmp.Or(write(packer), packer.Close())
	}
}

// writeFile leaves no draft behind, even if it is interrupted.
func (j *job) writeFile(path string, write func(io.Writer) error) error {
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	defer j.retry.drafting(file)()
	interrupts, done := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(interrupts)
	defer close(done)
	go func() {
		select {
		case <-interrupts:
			file.Discard()
			j.note("interrupted: %s was not written", path)
			os.Exit(exitUsage)
		case <-done:
		}
	}()
	if err := write(file); err != nil {
		return err
	}
	return file.Commit()
}
