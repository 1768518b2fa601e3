package inventory

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// survey settles what only a whole column shows.
func (t *table) survey() error {
	t.retitle()
	t.fillDown()
	for i, c := range t.columns {
		if !c.role.identifies() {
			continue
		}
		if i > 0 {
			if err := t.checkTwin(t.columns[i-1], c); err != nil {
				return err
			}
		}
		// A sector's letter is no hex digit.
		if !c.decimal && (c.role == global || c.role == whole || c.role == node || c.role == area || c.role == sac) {
			c.hex = c.hex || t.isMostlyHex(c)
		}
	}
	return nil
}

// checkTwin refuses two columns of one title that say different things.
func (t *table) checkTwin(first, second *column) error {
	if first.meaning != second.meaning || !strings.EqualFold(first.title, second.title) {
		return nil
	}
	for _, r := range t.records {
		a, b := plainValue(r.fields[first.slot]), plainValue(r.fields[second.slot])
		if a != b && a != "" && b != "" {
			return fmt.Errorf("%s: %q is also the title of column %s; remove or rename one", t.place(t.line, second), second.title, t.columnName(first))
		}
	}
	return nil
}

// isMostlyHex is not swayed by a slip of the finger in a decimal column.
func (t *table) isMostlyHex(c *column) bool {
	filled, lettered := 0, 0
	for _, r := range t.records {
		value := cleanValue(r.fields[c.slot])
		if value != "" {
			filled++
		}
		if hasHexLetter(value) {
			lettered++
		}
	}
	return 2*lettered > filled
}

// all reports whether a column has values, and all are of a kind.
func (t *table) all(c *column, is func(value string) bool) (found bool) {
	for _, r := range t.records {
		value := cleanValue(r.fields[c.slot])
		if value != "" && !is(value) {
			return false
		}
		found = found || value != ""
	}
	return found
}

// retitle lets the values overrule a title, as where "Cell ID" holds names, as long
// as the other columns identify the cells.
func (t *table) retitle() {
	for _, c := range slices.Clone(t.columns) {
		actual := t.actualRole(c)
		if actual == c.role {
			continue
		}
		before := slices.Clone(t.columns)
		after := slices.DeleteFunc(slices.Clone(before), func(other *column) bool { return other == c })
		if actual != noRole {
			changed := *c
			changed.role, changed.rank = actual, math.MaxInt16
			after = append(after, &changed)
		}
		hadNumbers := t.hasNumbers()
		t.setColumns(after)
		if hadNumbers && !t.hasNumbers() {
			t.setColumns(before)
		}
	}
}

func (t *table) actualRole(c *column) role {
	isName := func(value string) bool {
		return len(value) > 2 && !looksLikeID(withoutNodeKind(value)) && !consistsOf(value, hexDigits)
	}
	isLocal := func(value string) bool {
		bits := 8
		if c.of == nr {
			bits = 36 - shortestGNB
		}
		_, err := parseNumber(value, bits, c.hex)
		return err == nil
	}
	isCode := func(value string) bool {
		_, err := parseNumber(value, 24, c.hex)
		return err == nil
	}
	isWhole := func(value string) bool { return !strings.ContainsAny(withoutZeroFraction(value), ".,'") }
	isNoPosition := func(value string) bool {
		_, found := parsePosition(splitPosition(value))
		return !found
	}
	switch {
	case c.role == node && t.has(global, whole) && t.all(c, isName):
		return site
	case c.role == local && t.all(c, isName):
		return cellName
	case c.role == whole && t.has(node) && !t.has(local, localIndex) && strings.Contains(letters(c.title), "cell") && t.all(c, isLocal):
		return local
	case c.role == plmn && t.all(c, func(value string) bool { return isName(value) && !strings.ContainsAny(value[:1], decimalDigits) }),
		c.role == area && isVague(c) && (!t.all(c, isCode) || slices.ContainsFunc(t.byRole[area], func(other *column) bool { return !isVague(other) })),
		c.partOf != nil && !t.all(c.partOf, isWhole),
		c.role == position && letters(c.title) == "location" && t.all(c, isNoPosition):
		return noRole
	}
	return c.role
}

// isVague is true of a column such as "Area", which may as well name a region.
func isVague(c *column) bool {
	return !slices.ContainsFunc([]string{"tac", "lac", "tai", "lai", "tracking", "location"}, func(word string) bool {
		return strings.Contains(letters(c.title), word)
	})
}

// fillDown reads a list that gives each node only in its first row, as a pivot
// table does, and merged cells that were saved as CSV. What else all the further
// rows leave empty is the node's too.
func (t *table) fillDown() {
	if len(t.byRole[node]) != 1 || t.has(global, whole) || !t.has(local, localIndex, sector) {
		return
	}
	isEmpty := func(row, slot int) bool { return plainValue(t.records[row].fields[slot]) == "" }
	nodeSlot := t.byRole[node][0].slot
	var further []int
	seen := map[string]bool{}
	for i, r := range t.records {
		if isEmpty(i, nodeSlot) {
			further = append(further, i)
			continue
		}
		if seen[r.fields[nodeSlot]] {
			return
		}
		seen[r.fields[nodeSlot]] = true
	}
	if len(further) < max(2, len(seen)) || further[0] == 0 || !t.continueTheirNodes(further) {
		return
	}
	for slot := range t.kept {
		if slices.ContainsFunc(further, func(i int) bool { return !isEmpty(i, slot) }) || t.isCellsOwn(slot) {
			continue
		}
		for _, i := range further {
			t.records[i].fields[slot] = t.records[i-1].fields[slot]
		}
	}
	for _, i := range further {
		t.continued.add(t.records[i].line, "")
	}
}

func (t *table) isCellsOwn(slot int) bool {
	return slices.ContainsFunc(t.columns, func(c *column) bool {
		return c.slot == slot && (c.role == cellName || c.role >= local && c.role <= sac)
	})
}

// continueTheirNodes tells such rows from 2G and 3G cells, which have no node.
func (t *table) continueTheirNodes(rows []int) bool {
	number := slices.Concat(t.byRole[local], t.byRole[localIndex], t.byRole[sector])[0]
	return !slices.ContainsFunc(rows, func(i int) bool {
		fields := t.records[i].fields
		_, err := parseNumber(cleanValue(fields[number.slot]), 8, number.hex)
		return err != nil || t.has(technology) && radioOf(fields[t.byRole[technology][0].slot]).of&(gsm|umts) != 0
	})
}
