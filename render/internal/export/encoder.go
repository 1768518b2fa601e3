package export

import (
	"strconv"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/track"
)

type syntax uint8

const (
	asJSON syntax = iota
	asCSV
	asHeader
	// asCells gathers typed values for a sheet, and asTitles their names.
	asCells
	asTitles
)

// encoder writes the fields of one row. Each view lists its fields once, so
// JSON, CSV and the workbook cannot drift apart.
type encoder struct {
	syntax     syntax
	buffer     []byte
	started    bool
	cellValues []any
	// report names cells. It is nil before there is one.
	report     *track.Report
	trees, hex bool
	blank      bool // no field applies

	lastTime      time.Time
	lastFormatted []byte
}

// field starts a field, and reports whether its value is to follow.
func (e *encoder) field(name string, applies bool) bool {
	applies = applies && !e.blank
	if !applies && e.syntax == asJSON {
		return false
	}
	switch e.syntax {
	case asTitles:
		e.cellValues = append(e.cellValues, name)
		return false
	case asCells:
		e.cellValues = append(e.cellValues, nil)
		return applies
	}
	if e.started {
		e.buffer = append(e.buffer, ',')
	}
	e.started = true
	switch e.syntax {
	case asJSON:
		e.buffer = append(append(append(e.buffer, '"'), name...), '"', ':')
	case asHeader:
		e.buffer = append(e.buffer, name...)
		return false
	}
	return applies
}

// toCell takes the value of the field just started, if this is a sheet.
func toCell[T any](e *encoder, value T) bool {
	if e.syntax == asCells {
		e.cellValues[len(e.cellValues)-1] = value
	}
	return e.syntax == asCells
}

func (e *encoder) text(name, value string) {
	switch {
	case !e.field(name, value != ""):
	case toCell(e, value):
	case e.syntax == asJSON:
		e.buffer = appendJSON(e.buffer, value)
	default:
		e.buffer = appendCSV(e.buffer, value)
	}
}

func (e *encoder) number(name string, value int) { e.numberIf(name, value, value != track.Absent) }

func (e *encoder) numberIf(name string, value int, applies bool) {
	if e.field(name, applies) && !toCell(e, value) {
		e.buffer = strconv.AppendInt(e.buffer, int64(value), 10)
	}
}

func (e *encoder) decimal(name string, value float64, applies bool) {
	if e.field(name, applies) && !toCell(e, value) {
		e.buffer = strconv.AppendFloat(e.buffer, value, 'f', -1, 64)
	}
}

func (e *encoder) seconds(name string, value time.Duration) {
	e.decimal(name, float64(value)/1e9, value != track.Absent)
}

func (e *encoder) flag(name string, value, applies bool) {
	if e.field(name, applies) && !toCell(e, value) {
		e.buffer = strconv.AppendBool(e.buffer, value)
	}
}

func (e *encoder) time(name string, value time.Time) {
	if !e.field(name, !value.IsZero()) || toCell(e, value) {
		return
	}
	if !value.Equal(e.lastTime) {
		e.lastTime = value
		e.lastFormatted = value.UTC().AppendFormat(e.lastFormatted[:0], time.RFC3339Nano)
	}
	if e.syntax == asCSV {
		e.buffer = append(e.buffer, e.lastFormatted...)
	} else {
		e.buffer = append(append(append(e.buffer, '"'), e.lastFormatted...), '"')
	}
}

// words writes a list of values without spaces, which CSV joins with them.
func (e *encoder) words(name string, values []string) {
	if e.syntax == asJSON {
		e.texts(name, values)
	} else {
		e.text(name, strings.Join(values, " "))
	}
}

func (e *encoder) texts(name string, values []string) {
	if e.syntax == asCells {
		e.text(name, strings.Join(values, "; "))
		return
	}
	e.array(name, len(values), func(i int) { e.buffer = appendJSON(e.buffer, values[i]) })
}

// nested writes a value in JSON, which in CSV is the text of one cell.
func (e *encoder) nested(name string, applies bool, write func()) {
	if !e.field(name, applies) {
		return
	}
	outer, start := e.syntax, len(e.buffer)
	e.syntax = asJSON
	write()
	e.syntax, e.started = outer, true
	switch outer {
	case asCSV:
		e.buffer = appendCSV(e.buffer[:start], string(e.buffer[start:]))
	case asCells:
		toCell(e, string(e.buffer[start:]))
	}
}

func (e *encoder) array(name string, length int, element func(i int)) {
	e.nested(name, length > 0, func() { e.list(length, element) })
}

func (e *encoder) list(length int, element func(i int)) {
	e.buffer = append(e.buffer, '[')
	for i := range length {
		if i > 0 {
			e.buffer = append(e.buffer, ',')
		}
		element(i)
	}
	e.buffer = append(e.buffer, ']')
}

func (e *encoder) object(fields func(*encoder)) {
	e.buffer = append(e.buffer, '{')
	e.started = false
	fields(e)
	e.buffer = append(e.buffer, '}')
}

func objects[T any](e *encoder, name string, items []T, fields func(T)) {
	e.array(name, len(items), func(i int) { e.object(func(*encoder) { fields(items[i]) }) })
}
