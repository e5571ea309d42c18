package model

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/kendall-sim/kendall/dist"
)

// fits returns a function that checks TOML against the schema.
func fits(t *testing.T) func(source string) error {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(Schema()))
	must(err)
	compiler := jsonschema.NewCompiler()
	must(compiler.AddResource("scenario.json", document))
	compiled, err := compiler.Compile("scenario.json")
	must(err)
	return func(source string) error {
		var decoded map[string]any
		must(toml.Unmarshal([]byte(source), &decoded))
		encoded, err := json.Marshal(decoded)
		must(err)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(encoded))
		must(err)
		return compiled.Validate(instance)
	}
}

func TestSchemaAcceptsWhatLoads(t *testing.T) {
	check := fits(t)
	own, _ := filepath.Glob("testdata/*.toml")
	shipped, _ := filepath.Glob("../scenarios/*/*.toml")
	for _, path := range append(own, shipped...) {
		source, err := os.ReadFile(path)
		if err == nil {
			err = check(string(source))
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

// No key can hold a list of lists of lists. A key that the schema offers but the
// reader ignores would draw no fault for it.
func TestSchemaAndReaderKnowTheSameKeys(t *testing.T) {
	check := fits(t)
	type place struct {
		path, before string
		keys         []key
	}
	places := []place{
		{"", "", scenarioKeys()},
		{"source.s", "", sourceKeys()},
		{"class.c", "", classKeys()},
		{"node.n", "", nodeKeys()},
		{"node.n.class.job", "", nodeClassKeys()},
		{"node.n.batch", "", batchKeys()},
		{"node.n.breakdown", "", breakdownKeys()},
		{"node.n.servers", "", scheduleKeys()},
		{"chain", "", slices.DeleteFunc(chainKeys(), func(k key) bool { return k.name == "matrix" })},
		{"chain", `kind = "discrete"`, []key{{name: "matrix"}}},
		{"run", "", runKeys()},
		{"expect", "", expectKeys()},
	}
	for _, family := range dist.Families() {
		before, keys := "dist = "+tomlString(family.Names[0]), familyKeys(family)[1:]
		if slices.Contains(keys, dataKeys()[0]) {
			places = append(places, place{"node.n.setup", before + "\nfile = 'absent.csv'", dataKeys()[1:]})
			keys = slices.DeleteFunc(keys, func(k key) bool { return slices.Contains(dataKeys()[1:], k) })
		}
		places = append(places, place{"node.n.setup", before, keys})
	}
	for _, p := range places {
		header := "[" + p.path + "]\n"
		if p.path == "" {
			header = ""
		}
		for _, name := range append(namesOf(p.keys), "novelty") {
			source := header + p.before + "\n" + name + " = [[[1]]]"
			_, err := Loader{}.Parse("", []byte(source))
			at := strings.TrimPrefix(p.path+"."+name, ".")
			if !slices.ContainsFunc(err.(*Error).Faults, func(f Fault) bool { //nolint:errorlint // it is never wrapped
				return strings.HasPrefix(f.Key, at) && f.Cause != "missing" && (f.Cause == "unknown key") == (name == "novelty")
			}) {
				t.Errorf("the reader does not judge %s:\n%v", at, err)
			}
			if err := check(source); err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("the schema does not judge %s: %v", at, err)
			}
		}
	}
}
