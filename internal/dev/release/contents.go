package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

type file struct {
	name string
	mode fs.FileMode
	data []byte
}

// commonFiles keep their paths, so that the manual's links and commands hold.
func commonFiles() (files []file, err error) {
	docs, _ := filepath.Glob("docs/*.*") // the pattern is valid
	for _, name := range append(docs, "README.md", "testdata/pcaps/flood.pcap", "testdata/pcaps/flood-cells.csv") {
		data, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		files = append(files, file{filepath.ToSlash(name), 0o644, data})
	}
	for _, generated := range [...]struct{ kind, name string }{
		{"man", "pwsdump.1"}, {"bash", "completions/pwsdump.bash"}, {"zsh", "completions/_pwsdump"}, {"fish", "completions/pwsdump.fish"},
	} {
		data, err := output(nil, "go", "run", program, "--generate", generated.kind)
		if err != nil {
			return nil, err
		}
		files = append(files, file{generated.name, 0o644, data})
	}
	return files, nil
}

// licenceNotices gathers what the libraries in a binary ask to be passed on.
func licenceNotices(env []string) (file, error) {
	const format = `{{if .Standard}}Go {{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}`
	listed, err := output(env, "go", "list", "-deps", "-f", format, program)
	notices := file{name: "THIRD-PARTY-NOTICES.txt", mode: 0o644}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(listed)))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, _ := os.ReadDir(dir) // none for the empty line of our own packages
		for _, entry := range entries {
			name := strings.ToUpper(entry.Name())
			if !entry.IsDir() && (strings.HasPrefix(name, "LICEN") || strings.HasPrefix(name, "NOTICE")) {
				text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
				if err != nil {
					return file{}, err
				}
				notices.data = fmt.Appendf(notices.data, "==== %s: %s\n\n%s\n", module, entry.Name(), text)
			}
		}
	}
	return notices, err
}
