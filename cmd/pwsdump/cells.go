package main

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/pwsdump/pwsdump/internal/inventory"
	"github.com/pwsdump/pwsdump/render"
)

// loadCellLists comes before the capture, so that a faulty list costs no long read.
func (j *job) loadCellLists() error {
	for _, name := range j.cellLists {
		data, err := os.ReadFile(name)
		if err != nil {
			return fmt.Errorf("--cells %s: %w; check the name", name, errors.Unwrap(err))
		}
		digest := sha256.Sum256(data)
		file := render.FileDigest{Name: name, Size: int64(len(data)), SHA256: hex.EncodeToString(digest[:])}
		if slices.Contains(j.rendering.Extra, file) {
			continue
		}
		if err := j.lists.Add(name, data); err != nil {
			return err
		}
		j.rendering.Extra = append(j.rendering.Extra, file)
	}
	return nil
}

func (j *job) isCellList(file fs.FileInfo) bool { return isAmong(file, j.cellLists) }

func isAmong(file fs.FileInfo, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		list, _ := os.Stat(name)
		return os.SameFile(file, list)
	})
}

// resolveCellLists gives their cells to the analysis, and how they were read to the report.
func (j *job) resolveCellLists() error {
	if j.cellLists == nil {
		return nil
	}
	found, err := j.lists.Resolve(&j.network)
	if err != nil {
		return err
	}
	j.lists, j.network = inventory.Lists{}, inventory.Network{}
	j.analysis.Inventory = found.Cells
	o := &j.rendering
	o.Notes = slices.Concat(o.Notes, found.Sources, found.Notes)
	o.Caveats = append(o.Caveats, found.Doubts...)
	onScreen := o.Format == "text" && (o.View == "" || o.View == "report") && j.output == "" && isTerminal(j.out)
	if !onScreen {
		for _, note := range slices.Concat(found.Notes, found.Doubts) {
			j.note("%s", note)
		}
	}
	return nil
}
