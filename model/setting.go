package model

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// unset, as the value of a setting, removes the key.
const unset = "unset"

var listIndex = regexp.MustCompile(`^\[(\d{1,9})\]|^(\d{1,9})\b`)

// cutSetting splits NAME=VALUE at the first = that is not in a quoted key.
func cutSetting(setting string) (name, value string, ok bool) {
	for i := 0; i < len(setting); i++ {
		if c := setting[i]; c == '=' {
			return strings.TrimSpace(setting[:i]), strings.TrimSpace(setting[i+1:]), true
		} else if (c == '"' || c == '\'') && (i == 0 || setting[i-1] == '.') {
			i += strings.IndexByte(setting[i+1:], c) + 1
		}
	}
	return setting, "", false
}

// splitPath reads a dotted path. A key with dots needs no quotes if it is there.
func splitPath(v *tree.Value, rest string) (path tree.Path) {
	for rest != "" && len(path) <= tree.MaxDepth {
		var step tree.Step
		step, rest = nextStep(v, rest)
		path, v, rest = append(path, step), v.At(step), strings.TrimPrefix(rest, ".")
	}
	return path
}

func nextStep(v *tree.Value, rest string) (tree.Step, string) {
	if v != nil && v.Kind == tree.List {
		if match := listIndex.FindStringSubmatch(rest); match != nil {
			i, _ := strconv.Atoi(match[1] + match[2])
			return tree.Step{Listed: true, Index: i}, rest[len(match[0]):]
		}
	}
	for end := min(len(rest), tree.MaxPath); end > 0; end-- {
		if (end == len(rest) || rest[end] == '.' || rest[end] == '[') && v.Get(rest[:end]) != nil {
			return tree.Step{Key: rest[:end]}, rest[end:]
		}
	}
	if rest[0] == '"' || rest[0] == '\'' {
		if key, after, closed := strings.Cut(rest[1:], rest[:1]); closed {
			return tree.Step{Key: key}, after
		}
	}
	if end := strings.IndexAny(rest[1:], ".["); end >= 0 {
		return tree.Step{Key: rest[:end+1]}, rest[end+1:]
	}
	return tree.Step{Key: rest}, ""
}

// override is one NAME=VALUE on its way into a parsed file.
type override struct {
	setting string
	root    *tree.Value
	path    tree.Path
	// value is nil to remove the key.
	value *tree.Value
}

// apply returns root as the setting changes it. It leaves it to the reader to
// refuse an unknown key, but a name that is not there is refused here.
func apply(root *tree.Value, setting string) (*tree.Value, *Fault) {
	name, value, ok := cutSetting(setting)
	if !ok || name == "" {
		return nil, &Fault{Cause: "the setting " + text.Quote(setting) + " is not NAME=VALUE", Remedy: "write it as in load=0.9 or node.teller.servers=3"}
	}
	o := override{setting: setting, root: root, path: splitPath(root, name)}
	if value == "" {
		return nil, o.fault("the value is missing", "give one, or "+unset+" to remove the key")
	}
	if root.Get("params").Get(name) != nil {
		o.path = tree.Keys("params", name)
	} else if len(o.path) == 1 && !slices.Contains(namesOf(scenarioKeys()), name) {
		return nil, o.fault("there is no such param", o.paramRemedy(name))
	}
	if value != unset {
		var slip *tree.Slip
		if o.value, slip = parseValue(value); slip != nil {
			return nil, o.fault(slip.Cause, slip.Remedy)
		}
		o.mark(o.value)
	}
	return o.into(root, 0)
}

// parseValue reads a TOML value. What is not one is text, as a shell leaves it.
func parseValue(value string) (*tree.Value, *tree.Slip) {
	parsed, slips := tree.Parse("v = " + value)
	if slips == nil && len(parsed.Keys) == 1 && parsed.Items[0].Kind != tree.Date && (parsed.Items[0].Kind < tree.Integer || parsed.Items[0].Text == value) {
		return parsed.Items[0], nil
	}
	if slips != nil && (value[0] == '[' || value[0] == '{') {
		return nil, &slips[0]
	}
	return &tree.Value{Kind: tree.String, Text: value}, nil
}

func (o override) mark(v *tree.Value) *tree.Value {
	v.Line, v.Setting = 0, o.setting
	for _, item := range v.Items {
		o.mark(item)
	}
	return v
}

func (o override) fault(cause, remedy string) *Fault {
	return &Fault{Setting: o.setting, Cause: cause, Remedy: remedy}
}

func (o override) paramRemedy(name string) string {
	if slices.Contains(namesOf(runKeys()), name) {
		return "did you mean run." + name + "?"
	}
	const path = "a dotted path, such as node.NAME.servers"
	if params := o.root.Get("params"); params != nil && len(params.Keys) > 0 {
		return suggest(name, params.Keys, "set "+oneOf(params.Keys)+"; or use "+path)
	}
	return "the scenario has no [params], so use " + path
}

func (o override) into(v *tree.Value, depth int) (*tree.Value, *Fault) {
	step, last := o.path[depth], depth == len(o.path)-1
	if v.Kind != tree.Table && v.Kind != tree.List && last && slices.Contains(rivals("mean", true), step.Key) && holdsDistribution(o.path[:depth]) {
		// A bare number is a deterministic distribution.
		v = o.mark(new(tree.Value).With(tree.Step{Key: "dist"}, &tree.Value{Kind: tree.String, Text: "deterministic"}))
	}
	next := v.At(step)
	switch parent := o.path[:depth].String(); {
	case v.Kind == tree.List && next == nil:
		return nil, o.fault(parent+" is a list of "+strconv.Itoa(len(v.Items)), "choose an item by its position from 0, as in "+parent+"[0]")
	case v.Kind != tree.List && v.Kind != tree.Table:
		return nil, o.fault(parent+" is "+v.Kind.String()+" and has no keys", "set "+parent+" as a whole")
	case next == nil:
		if fault := o.mayAdd(v, depth); fault != nil {
			return nil, fault
		} else if o.value == nil {
			return v, nil
		}
		next = o.mark(new(tree.Value))
	}
	if !last {
		changed, fault := o.into(next, depth+1)
		if fault != nil {
			return nil, fault
		}
		return v.With(step, changed), nil
	}
	if v.Get("dist") != nil && o.value != nil {
		for _, rival := range rivals(step.Key, false) {
			v = v.With(tree.Step{Key: rival}, nil)
		}
	}
	return v.With(step, o.value), nil
}

// mayAdd refuses to add a param, a source, a node or a class by a slip in its name.
func (o override) mayAdd(table *tree.Value, depth int) *Fault {
	name, section := o.path[depth].Key, o.path[0].Key
	whole := depth == len(o.path)-1 && o.value != nil && o.value.Kind == tree.Table
	var known []string
	switch {
	case depth == 0 && !slices.Contains(namesOf(scenarioKeys()), name):
		remedy := suggest(name, namesOf(scenarioKeys()), "begin the path with source, class, node, chain, run, expect or params")
		if o.root.Get("node").Get(name) != nil {
			remedy = "begin the path with node."
		}
		return o.fault("unknown key "+text.Quote(name), remedy)
	case depth == 1 && section == "params":
		return o.fault("there is no such param", o.paramRemedy(name))
	case depth == 1 && (section == "source" || section == "node") && !whole:
		known = table.Keys
	case depth == 1 && section == "class" && !whole, depth == 3 && section == "node" && o.path[2].Key == "class":
		section, known = "class", classesIn(o.root)
	case o.value == nil:
		if remedy := suggest(name, table.Keys, ""); remedy != "" && (homeOf(name) == "" || homeOf(name) == inDistribution) {
			return o.fault("there is no key "+text.Quote(name)+" to remove", remedy)
		}
		return nil
	default:
		return nil
	}
	if slices.Contains(known, name) {
		return nil
	}
	return o.fault("there is no "+section+" "+text.Quote(name), suggest(name, known, "the scenario has "+listOrNone(known)))
}

func listOrNone(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return strings.Replace(oneOf(names), " or ", " and ", 1)
}

// classesIn lists the classes that a parsed file declares or that its sources make.
func classesIn(root *tree.Value) (names []string) {
	if classes := root.Get("class"); classes != nil {
		names = slices.Clone(classes.Keys)
	}
	if sources := root.Get("source"); sources != nil {
		for _, source := range sources.Items {
			if class := source.Get("class"); class != nil {
				names = append(names, class.Text)
			} else {
				names = append(names, DefaultClass)
			}
		}
	}
	if names == nil {
		return []string{DefaultClass}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func holdsDistribution(path tree.Path) bool {
	for _, step := range slices.Backward(path) {
		if !step.Listed {
			return slices.Contains([]string{"arrival", "service", "patience", "vacation", "setup", "up", "repair", "of"}, step.Key)
		}
	}
	return false
}

// rivals are the keys of a distribution that say the same as key in another way.
func rivals(key string, itself bool) []string {
	for _, group := range [][]string{{"mean", "rate", "value", "p"}, {"means", "rates"}, {"scv", "sd"}, {"values", "file"}} {
		if slices.Contains(group, key) {
			if key == "values" {
				group = append(group, "column")
			}
			return slices.DeleteFunc(group, func(rival string) bool { return rival == key && !itself })
		}
	}
	return nil
}
