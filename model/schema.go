package model

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model/internal/formula"
)

// Schema returns a JSON Schema (draft 7) of the scenario format, for editors to
// complete and check keys with. It knows the built-in families and keywords. A
// file that fits it may still have faults that only loading finds.
func Schema() []byte {
	top := object(scenarioKeys())
	top.Schema, top.Title, top.Definitions = "http://json-schema.org/draft-07/schema#", "Kendall scenario", shapes()
	encoded, err := json.MarshalIndent(top, "", "  ")
	if err != nil {
		panic(err) // a schema holds nothing that cannot be encoded
	}
	return append(encoded, '\n')
}

// schema is the part of JSON Schema that the format needs.
type schema struct {
	Schema      string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	// Others is false or a *schema.
	Others      any                `json:"additionalProperties,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	If          *schema            `json:"if,omitempty"`
	Then        *schema            `json:"then,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

func ofType(types ...string) *schema { return &schema{Type: types} }

func ref(shape string) *schema { return &schema{Ref: "#/definitions/" + shape} }

func anyOf(choices ...*schema) *schema { return &schema{AnyOf: choices} }

func byName(entry *schema) *schema { return &schema{Type: []string{"object"}, Others: entry} }

// listOf allows a lone item too, as the reader does.
func listOf(item *schema) *schema { return anyOf(&schema{Type: []string{"array"}, Items: item}, item) }

func object(keys []key, required ...string) *schema {
	s := &schema{Type: []string{"object"}, Required: required, Properties: map[string]*schema{}, Others: false}
	for _, k := range keys {
		// Draft 7 ignores whatever stands beside a $ref.
		s.Properties[k.name] = &schema{Description: k.help, AllOf: []*schema{ref(k.shape)}}
	}
	return s
}

// keywords offers words for completion, and allows them in any letter case.
func keywords(words ...string) *schema {
	var pattern strings.Builder
	for _, r := range strings.Join(words, "|") {
		switch {
		case r == '_':
			pattern.WriteString("[_ -]")
		case unicode.IsLetter(r):
			pattern.WriteString("[" + string(r) + string(unicode.ToUpper(r)) + "]")
		default:
			pattern.WriteRune(r)
		}
	}
	return anyOf(&schema{Enum: words}, &schema{Type: []string{"string"}, Pattern: "^(" + pattern.String() + ")$"})
}

func shapes() map[string]*schema {
	return map[string]*schema{
		"version":       ofType("integer", "string"),
		"text":          ofType("string"),
		"name":          ofType("string", "number"),
		"names":         listOf(ref("name")),
		"flag":          anyOf(ofType("boolean"), keywords("true", "false")),
		"number":        ofType("number", "string"),
		"numbers":       listOf(ref("number")),
		"matrix":        {Type: []string{"array"}, Items: &schema{Type: []string{"array"}, Items: ref("number")}},
		"time_unit":     keywords(formula.Spellings()...),
		"params":        byName(ref("number")),
		"sources":       byName(object(sourceKeys(), "to")),
		"classes":       byName(object(classKeys())),
		"nodes":         byName(object(nodeKeys())),
		"node_classes":  byName(object(nodeClassKeys())),
		"chain":         object(chainKeys(), "kind", "states", "matrix"),
		"kind":          keywords(chainKinds()...),
		"run":           object(runKeys()),
		"expects":       listOf(object(expectKeys(), "metric")),
		"to":            anyOf(ref("names"), byName(ref("number"))),
		"becomes":       anyOf(ref("name"), byName(ref("number"))),
		"dispatch":      keywords(dispatches()...),
		"discipline":    keywords(append(disciplines(), slices.Sorted(maps.Keys(disciplineAliases()))...)...),
		"preempt":       keywords(preemptions()...),
		"on_full":       keywords(onFullRules()...),
		"batch":         object(batchKeys(), "max"),
		"breakdown":     object(breakdownKeys(), "up", "repair"),
		"scheduled":     anyOf(ref("number"), object(scheduleKeys(), "at", "values")),
		"distribution":  anyOf(ref("number"), familySchema()),
		"distributions": listOf(ref("distribution")),
		"decimal":       {Enum: decimalMarks()},
		"dates":         keywords(dateOrders()...),
	}
}

func familySchema() *schema {
	s := &schema{Type: []string{"object"}, Required: []string{"dist"}}
	var names []string
	for _, family := range dist.Families() {
		names = append(names, family.Names...)
		s.AllOf = append(s.AllOf, &schema{
			If:   &schema{Required: []string{"dist"}, Properties: map[string]*schema{"dist": keywords(family.Names...)}},
			Then: object(familyKeys(family)),
		})
	}
	s.Properties = map[string]*schema{"dist": keywords(names...)}
	return s
}
