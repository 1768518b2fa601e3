package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/render"
)

// strictSchema is the published one, except that it allows no further field.
func strictSchema(t *testing.T, part string) *jsonschema.Schema {
	strict := bytes.ReplaceAll(testenv.Read(t, "docs/schema.json"), []byte(`"properties":`), []byte(`"additionalProperties": false, "properties":`))
	parsed, err := jsonschema.UnmarshalJSON(bytes.NewReader(strict))
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err != nil || compiler.AddResource("schema.json", parsed) != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("schema.json" + part)
}

func validate(t *testing.T, schema *jsonschema.Schema, text string) {
	t.Helper()
	value, _ := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err := schema.Validate(value); err != nil {
		t.Errorf("%.600s", err)
	}
}

func TestJSONFollowsTheSchema(t *testing.T) {
	whole, arrow := strictSchema(t, ""), strictSchema(t, "#/$defs/flow")
	check := func(t *testing.T, args ...string) {
		flags := []string{"--format=json"}
		if len(pwsdump(t, append(args, "--view=messages", "-x")...)) < 1e5 {
			flags = append(flags, "-Vx")
		}
		validate(t, whole, pwsdump(t, append(args, flags...)...))
		for line := range strings.Lines(pwsdump(t, append(args, "--view=flow", "--format=jsonl")...)) {
			validate(t, arrow, line)
		}
	}
	check(t, "--cells", testenv.Path(t, "testdata/pcaps/flood-cells.csv"), testenv.Path(t, "testdata/pcaps/flood.pcap"))
	eachCase(t, func(t *testing.T, c *corpusCase) { check(t, c.arguments()...) })
}

// ordered is a JSON object that keeps the order of its members.
type ordered struct {
	names  []string
	values map[string]*definition
}

func (o *ordered) UnmarshalJSON(data []byte) error {
	members := json.NewDecoder(bytes.NewReader(data))
	for _, err := members.Token(); err == nil && members.More(); err = members.Decode(new(any)) {
		name, _ := members.Token()
		o.names = append(o.names, name.(string))
	}
	return json.Unmarshal(data, &o.values)
}

type definition struct {
	Type, Description    string
	Ref                  string `json:"$ref"`
	Enum                 []string
	Items, PropertyNames *definition
	Properties           ordered
	Defs                 ordered `json:"$defs"`
}

func definitions(t *testing.T) ordered {
	var root definition
	if err := json.Unmarshal(testenv.Read(t, "docs/schema.json"), &root); err != nil {
		t.Fatal(err)
	}
	return root.Defs
}

func TestCSVHasTheFieldsAndValuesOfJSON(t *testing.T) {
	defs := definitions(t)
	eachCase(t, func(t *testing.T, c *corpusCase) {
		for _, view := range render.Views()[1:] {
			columns := slices.DeleteFunc(slices.Clone(defs.values[view].Properties.names), func(name string) bool { return name == "hex" || name == "tree" })
			records, err := csv.NewReader(strings.NewReader(pwsdump(t, c.arguments("--format=csv", "--view", view)...))).ReadAll()
			if err != nil || !slices.Equal(records[0], columns) {
				t.Fatalf("%s: %v: the columns are %v, want %v", view, err, records[:min(1, len(records))], columns)
			}
			var rows []map[string]json.RawMessage
			if err := json.Unmarshal([]byte(pwsdump(t, c.arguments("--format=json", "--view", view)...)), &rows); err != nil || len(rows) != len(records)-1 {
				t.Fatalf("%s: %v: %d rows in JSON, %d in CSV", view, err, len(rows), len(records)-1)
			}
			for i, r := range rows[:min(100, len(rows))] {
				for n, name := range columns {
					var text string
					var words []string
					_, _ = json.Unmarshal(r[name], &text), json.Unmarshal(r[name], &words) // at most one fits
					got := records[i+1][n]
					if got != string(r[name]) && (got == "" || name != "text" && got != text+strings.Join(words, " ")) {
						t.Fatalf("%s: %s is %q in CSV, and %s in JSON", view, name, got, r[name])
					}
				}
			}
		}
	})
}

func TestFieldsPageIsCurrent(t *testing.T) {
	var page strings.Builder
	page.WriteString("# Fields\n\n<!-- Made from schema.json by: UPDATE=1 go test ./... -->\n\n" +
		"The rows of each view, and the objects inside them, in the order of the CSV columns. [Output](output.md) has the\n" +
		"formats, and [schema.json](schema.json) has the same as a JSON Schema.\n")
	defs := definitions(t)
	for _, name := range defs.names {
		d := defs.values[name]
		if d.Properties.names == nil {
			continue
		}
		fmt.Fprintf(&page, "\n## %s\n\n%s\n\n| Field | Type | Meaning |\n|---|---|---|\n", name, d.Description)
		for _, field := range d.Properties.names {
			f := d.Properties.values[field]
			kind, values := typeWords(defs, f)
			if values != nil && kind != "protocol" {
				f.Description += ": `" + strings.Join(values, "`, `") + "`"
			}
			fmt.Fprintf(&page, "| `%s` | %s | %s |\n", field, kind, f.Description)
		}
	}
	testenv.Current(t, "docs/fields.md", []byte(page.String()))
}

func typeWords(defs ordered, d *definition) (kind string, values []string) {
	switch name := strings.TrimPrefix(d.Ref, "#/$defs/"); {
	case d.Items != nil:
		kind, _ = typeWords(defs, d.Items)
		return "list of " + kind, nil
	case d.PropertyNames != nil:
		return "counts", d.PropertyNames.Enum
	case d.Type == "object":
		return "counts", nil
	case name == "":
		return d.Type, d.Enum
	case defs.values[name].Type == "object":
		return fmt.Sprintf("[%s](#%[1]s)", name), nil
	default:
		return name, defs.values[name].Enum
	}
}
