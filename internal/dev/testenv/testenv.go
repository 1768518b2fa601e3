// Package testenv finds what tests need from outside Go, and keeps generated
// files current.
package testenv

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Updating reports whether generated files are to be rewritten, not compared.
func Updating() bool { return os.Getenv("UPDATE") != "" }

// Missing skips a test that lacks something, or in CI fails it.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is needed in CI, and was not found", what)
	}
	t.Skipf("%s was not found", what)
}

// Program gives the path of the first of these programs that is installed.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, names[0])
	return ""
}

// Path gives the absolute path of a file, by its name from the project's root.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return filepath.Join(dir, name)
		}
	}
	t.Fatalf("the project's root was not found: %v", err)
	return ""
}

// Read gives a file of the project.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Current checks that a generated file of the project holds what it should.
func Current(t testing.TB, name string, want []byte) {
	t.Helper()
	if Updating() {
		if err := os.WriteFile(Path(t, name), want, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(Read(t, name), want) {
		t.Errorf("%s is out of date; run UPDATE=1 go test ./... and read the diff", name)
	}
}

// Temp writes a file that is removed when the test ends.
func Temp(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// Tshark runs the peer on a capture, and gives what it prints.
func Tshark(t testing.TB, file string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), Program(t, "tshark"), append([]string{"-n", "-o", "sctp.reassembly:TRUE", "-r", file}, args...)...)
	var complaints bytes.Buffer
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("tshark: %v: %s", err, &complaints)
	}
	return string(out)
}

// Seeded makes the property tests of a package repeatable. Call it from
// TestMain; -rapid.seed on the command line still has the last word.
func Seeded(m *testing.M) {
	_ = flag.Set("rapid.seed", "20260909") // the flag exists wherever rapid is imported
	m.Run()
}
