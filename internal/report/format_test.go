package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/study"
)

func awkwardNames() []string {
	return []string{
		"<script>alert(1)</script>", `"><img src=x onerror=alert(1)>`, "]]>&amp;", "=1+1", "-2+3", " @SUM(A1)", "a|b", `a\|b`,
		"[x](y)*z*_w_`v`", "\x1b[31mred\x1b]0;title\x07", "two\nlines\r", "a,\"b\"", "Café 窓口 \u202eright", "\uffff\u009b",
	}
}

func TestNamesStayTextInEveryFormat(t *testing.T) {
	checks := map[string]func(t *testing.T, out, name string){
		"text": func(t *testing.T, out, name string) { contains(t, out, strings.TrimSpace(text.Safe(name))) },
		"json": checkJSON, "csv": checkCSV, "markdown": checkMarkdown, "junit": checkMarkup, "html": checkMarkup,
	}
	for _, format := range FormatNames() {
		for _, name := range awkwardNames() {
			for kind, doc := range sampleDocuments(name) {
				t.Run(format+"/"+kind+"/"+name, func(t *testing.T) {
					out := render(t, format, doc)
					if strings.ContainsAny(out, "\x1b\x07\r\u009b\u202e") {
						t.Errorf("a control character is left in %q", out)
					}
					checks[format](t, out, name)
				})
			}
		}
	}
}

func contains(t *testing.T, out, want string) {
	t.Helper()
	if !strings.Contains(out, want) {
		t.Errorf("no %q in:\n%s", want, out)
	}
}

func checkJSON(t *testing.T, out, name string) {
	var got struct {
		Scenario string
		A        struct{ Scenario string }
	}
	if err := json.Unmarshal([]byte(out), &got); err != nil || got.Scenario+got.A.Scenario != name || strings.Count(out, "\n") != 1 {
		t.Errorf("%v in %s", err, out)
	}
}

func checkCSV(t *testing.T, out, name string) {
	records, err := csv.NewReader(strings.NewReader(out)).ReadAll() // which insists on rows of one length
	if err != nil {
		t.Fatal(err)
	}
	if header := slices.Sorted(slices.Values(records[0])); len(slices.Compact(header)) != len(records[0]) {
		t.Errorf("two columns have one name: %q", records[0])
	}
	cells := slices.Concat(records...)
	for _, cell := range cells {
		if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
			t.Errorf("a spreadsheet would run %q", cell)
		}
	}
	contains(t, strings.Join(cells, "\n"), text.Safe(name))
}

func checkMarkdown(t *testing.T, out, name string) {
	escape := regexp.MustCompile(`\\([[:punct:]])`)
	contains(t, escape.ReplaceAllString(out, "$1"), strings.TrimSpace(text.Safe(name)))
	bare := escape.ReplaceAllString(out, "")
	if strings.ContainsAny(strings.ReplaceAll(bare, "**", ""), "<[`*&") {
		t.Errorf("markup is left in:\n%s", out)
	}
	columns := 0
	for line := range strings.Lines(bare) {
		n := strings.Count(line, "|")
		if columns > 0 && n > 0 && n != columns {
			t.Errorf("a row of another length: %s", line)
		}
		columns = n
	}
}

// checkMarkup parses XML or a page, and finds the name in its text, not among its elements.
func checkMarkup(t *testing.T, out, name string) {
	// XML has no way to write U+FFFF.
	mend := strings.NewReplacer("\uffff", "\ufffd")
	if strings.HasPrefix(out, "<!DOCTYPE html>") {
		out = regexp.MustCompile(`<(meta|link) [^>]*>`).ReplaceAllString(mend.Replace(out), "")
	}
	var content strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(out)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			content.Write(token)
		case xml.StartElement:
			if token.Name.Local == "script" || token.Name.Local == "img" {
				t.Errorf("the name became a %s element", token.Name.Local)
			}
			for _, attribute := range token.Attr {
				content.WriteString(attribute.Value)
			}
		}
	}
	contains(t, content.String(), mend.Replace(text.Safe(name)))
}

func TestText(t *testing.T) {
	const want = `cpu
32 replications of 8000 min after a warm-up of 410.5 min, seed 1, 95% intervals

metric           estimate                 theory          expected  verdict       notes
cpu:utilization    0.8001 ± 0.0011           0.8                    pass          [1]
cpu:wait *          7.012 ± 0.062 min      ≈ 7.2 (≤ 9.5)       ≤ 5  FAIL          [2][3]
cpu:response        11.01 ± 0.13 min      ≈ 11.2                                  [2][3]
cpu:loss                0 (0 to 3.0e-07)   1e-09                    inconclusive  [4]

*   a target: the answer hangs on these metrics
≈   an approximation; ≥ and ≤ under theory are bounds. Neither decides a verdict
[1] traffic equations
[2] Allen–Cunneen
[3] cpu has lognormal service
[4] birth-death

FAIL: 1 metric failed: cpu:wait
`
	doc := Result(sampleResult("cpu"), nil)
	if diff := cmp.Diff(want, render(t, "text", doc)); diff != "" {
		t.Error(diff)
	}
	var colored strings.Builder
	if err := writeText(&colored, []Document{doc}, Style{Color: true}); err != nil {
		t.Fatal(err)
	}
	contains(t, colored.String(), "\x1b[32mpass\x1b[0m")
	if diff := cmp.Diff(want, regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(colored.String(), "")); diff != "" {
		t.Errorf("color moved the text: %s", diff)
	}
}

func TestTextFitsThePageWhateverTheNames(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		name := rapid.StringOfN(rapid.RuneFrom([]rune("ab 窓é\x1b")), 1, 200, -1).Draw(rt, "name")
		for kind, doc := range sampleDocuments(name) {
			for line := range strings.SplitSeq(render(t, "text", doc), "\n") {
				if columns := len([]rune(line)) + strings.Count(line, "窓"); columns > 100 {
					rt.Fatalf("%s: %d columns: %s", kind, columns, line)
				}
			}
		}
	})
}

func TestLongNamesLeaveNumbersWhole(t *testing.T) {
	out := render(t, "text", Result(sampleResult(strings.Repeat("n", 200)), nil))
	for _, want := range []string{"7.012 ± 0.062 min", "≈ 7.2 (≤ 9.5)", "inconclusive"} {
		contains(t, out, want)
	}
}

func TestJUnitHasACaseForEachCheck(t *testing.T) {
	unanswered := sampleResult("b")
	unanswered.Metrics, unanswered.Verdict, unanswered.Unanswered = unanswered.Metrics[3:], study.Inconclusive, "too few events"
	out := render(t, "junit", Result(sampleResult("a"), nil), Result(unanswered, nil))
	for _, want := range []string{
		`<testsuites name="kendall" tests="5" failures="1" errors="1" skipped="2">`,
		`<testsuite name="a" tests="3" failures="1" errors="0" skipped="1">`,
		`<testcase classname="a" name="a:wait max">`,
		`<failure message="fail: max 5 min, estimate 7.012 ± 0.062 min, compared as 6.9 to 7.1; a has lognormal service">`,
		`<error message="NO ANSWER: too few events">`,
	} {
		contains(t, out, want)
	}
}

func TestCSVOfSeveralHasOneHeader(t *testing.T) {
	out := render(t, "csv", Result(sampleResult("a"), nil), Failure("b.toml", errors.New("bad")), Result(sampleResult("c"), nil))
	if lines := strings.Count(out, "\n"); lines != 1+4+1+4 {
		t.Errorf("%d lines:\n%s", lines, out)
	}
	contains(t, out, "\nb.toml,,,,,,,,,,,,,,,error,bad\nc,c:utilization,c,,utilization,,false,0.80012,")
}

func TestPlots(t *testing.T) {
	for _, name := range awkwardNames()[:3] {
		var svg strings.Builder
		if err := WritePlot(&svg, sampleDocuments(name)["size"].Charts(), ".svg"); err != nil {
			t.Fatal(err)
		}
		checkMarkup(t, svg.String(), name)
		if labels, fitted := strings.Count(svg.String(), "<text "), strings.Count(svg.String(), "textLength="); labels == 0 || fitted != labels {
			t.Errorf("%d of %d labels keep their width in another font", fitted, labels)
		}
	}
	var picture bytes.Buffer
	if err := WritePlot(&picture, sampleDocuments("cpu")["sweep"].Charts(), ".png"); err != nil {
		t.Fatal(err)
	}
	if config, err := png.DecodeConfig(&picture); err != nil || config.Width < 1500 {
		t.Errorf("%+v, %v", config, err)
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, -1, 1e-300, math.NaN(), math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 4).Draw(t, "points")
		numbers := func(n int) []float64 { return rapid.SliceOfN(number, n, n).Draw(t, "numbers") }
		chart := Chart{
			X: Axis{Log: rapid.Bool().Draw(t, "log x")}, Y: Axis{Log: rapid.Bool().Draw(t, "log y"), Zero: rapid.Bool().Draw(t, "zero")},
			Series: []Series{{Shape: Shape(rapid.IntRange(0, int(Rows)).Draw(t, "shape")), X: numbers(n), Y: numbers(n), Low: numbers(n), High: numbers(n)}},
			Marks:  []Mark{{"mark", number.Draw(t, "mark")}},
		}
		if svg, err := chart.svg(); err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Fatalf("%v: %s", err, svg)
		}
	})
}
