package report

import (
	_ "embed"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/internal/version"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
)

// writeHTML writes one page that needs no script and no other file.
func writeHTML(w io.Writer, docs []Document, _ Style) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"safe":     text.Safe,
		"lines":    safeLines,
		"shorten":  shorten,
		"sections": pageSections,
		"recipe":   recipeOf,
		"diagrams": diagrams,
		"half":     takesHalfAPage,
		// The canvas escapes the labels that it draws.
		"chart": func(c Chart) (template.HTML, error) { svg, err := c.svg(); return template.HTML(svg), err },
		"scale": func(share *float64, full float64) float64 { return math.Round(full * min(max(*share, 0), 1)) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		Docs    []Document
		Version string
		Style   template.CSS
	}{docs, version.Number, template.CSS(pageStyle)})
}

func safeLines(s string) string {
	lines := strings.Split(strings.TrimRight(s, "\n"), "\n")
	for i, line := range lines {
		lines[i] = text.Safe(strings.ReplaceAll(strings.TrimSuffix(line, "\r"), "\t", "    "))
	}
	return strings.Join(lines, "\n")
}

// pageSections are the figures and then the sections, but for those with nothing to show.
func pageSections(d Document) []Section {
	var figures []Section
	if d.Figures != nil {
		figures = d.Figures()
	}
	return slices.DeleteFunc(slices.Concat(figures, d.Sections), func(s Section) bool {
		return s.Network == nil && s.Charts == nil && s.Text == "" && s.Table == nil && s.Notes == nil && s.Code == ""
	})
}

// Charts are those that stand for the document in a picture of its own: its first group.
func (d Document) Charts() []Chart {
	for _, s := range pageSections(d) {
		if len(s.Charts) > 0 {
			return s.Charts
		}
	}
	return nil
}

// takesHalfAPage reports whether a section may stand beside another: it is one
// chart, or one small drawing.
func takesHalfAPage(s Section) bool {
	const fewBoxes = 3
	if s.Table != nil || s.Code != "" {
		return false
	}
	return len(s.Charts) == 1 || s.Network != nil && !s.Network.Ranking && len(s.Network.Boxes) <= fewBoxes
}

func recipeOf(d Document) []Listing {
	if d.Recipe == nil {
		return nil
	}
	return d.Recipe()
}

// diagrams draws a network for wide screens and for narrow ones, by CSS class.
func diagrams(n *Network) map[string]*diagram {
	const mostLayers = 8 // more would be too small to read side by side
	wide, tall := newDiagram(n, false), newDiagram(n, true)
	if wide.layout.Layers > mostLayers {
		return map[string]*diagram{"always": tall}
	}
	return map[string]*diagram{"wide": wide, "narrow": tall}
}
