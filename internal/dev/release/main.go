// Release builds static archives and their checksums. scripts/release runs it
// in the project's root, with the caller's directory as the first argument.
package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

var defaultTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}

const program = "./cmd/pwsdump"

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(2)
	}
}

func run(args []string) error {
	if len(args) < 2 || strings.HasPrefix(args[1], "-") {
		return errors.New("usage: [VERSION=v1.2.3] scripts/release DIR [OS/ARCH ...]")
	}
	dir, targets := args[1], args[2:]
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(args[0], dir)
	}
	if len(targets) == 0 {
		targets = defaultTargets
	}
	r := describe()
	common, err := commonFiles()
	if err = errors.Join(err, os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		name, archive, err := r.build(target, common)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), archive, 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(dir, name))
	}
	return os.WriteFile(filepath.Join(dir, "SHA256SUMS"), sums.Bytes(), 0o666)
}

type release struct {
	version, commit string
	// date is the commit's, so that a second build gives the same bytes.
	date time.Time
}

func describe() release {
	git := func(args ...string) string {
		out, _ := output(nil, "git", args...) // a source tree without its history has the defaults
		return strings.TrimSpace(string(out))
	}
	const earliestZipDate = 315619200
	seconds, _ := strconv.ParseInt(git("log", "-1", "--format=%ct"), 10, 64)
	return release{
		version: cmp.Or(os.Getenv("VERSION"), git("describe", "--tags"), "devel"),
		commit:  cmp.Or(git("describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"), "unknown"),
		date:    time.Unix(max(seconds, earliestZipDate), 0).UTC(),
	}
}

func (r release) build(target string, common []file) (name string, archive []byte, err error) {
	system, processor, ok := strings.Cut(target, "/")
	if !ok || system == "" || processor == "" {
		return "", nil, errors.New("not OS/ARCH; go tool dist list names them")
	}
	scratch, err := os.MkdirTemp("", "pwsdump-release")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(scratch)
	binary, extension, pack := file{name: "pwsdump", mode: 0o755}, ".tar.gz", packTar
	if system == "windows" {
		binary.name, extension, pack = "pwsdump.exe", ".zip", packZip
	}
	env := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + processor}
	stamp := fmt.Sprintf("-s -w -X main.version=%s -X main.commit=%s", r.version, r.commit)
	if _, err := output(env, "go", "build", "-trimpath", "-buildvcs=false", "-ldflags", stamp, "-o", scratch, program); err != nil {
		return "", nil, err
	}
	notices, err := licenceNotices(env)
	if err != nil {
		return "", nil, err
	}
	if binary.data, err = os.ReadFile(filepath.Join(scratch, binary.name)); err != nil {
		return "", nil, err
	}
	folder := fmt.Sprintf("pwsdump-%s-%s-%s", r.version, system, processor)
	archive, err = pack(folder, append([]file{binary, notices}, common...), r.date)
	return folder + extension, archive, err
}

func output(env []string, name string, args ...string) ([]byte, error) {
	var complaints bytes.Buffer
	command := exec.Command(name, args...)
	command.Env = append(os.Environ(), env...)
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w: %s", name, args[0], err, bytes.TrimSpace(complaints.Bytes()))
	}
	return out, nil
}
