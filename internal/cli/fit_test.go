package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// withData runs the command in a new folder that holds the files.
func withData(t *testing.T, files map[string]string, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	code, stdout, stderr = invoke(t.Context(), files["-"], args...)
	return stdout, stderr, code
}

func TestFitAsJSON(t *testing.T) {
	files := map[string]string{"-": "id;At\n1;09:00:03\n2;09:00:00\n3;09:00:01\n4;09:00:06\n"}
	out, errs, code := withData(t, files, "fit", "-", "--column", "at", "--timestamps", "--time-unit", "ms", "--format", "json")
	var got struct {
		Count      int
		Mean, SCV  float64
		Candidates []struct{ Dist string }
	}
	if err := json.Unmarshal([]byte(out), &got); err != nil || code != 0 || !strings.Contains(errs, "sorted") {
		t.Fatalf("exit %d, %v: %s", code, err, errs)
	}
	if got.Count != 3 || got.Mean != 2000 || got.SCV != 0.25 || len(got.Candidates) != 6 || got.Candidates[0].Dist == "" {
		t.Errorf("got %s", out)
	}
}

func TestFitPageKeepsNamesAsText(t *testing.T) {
	out, errs, code := withData(t, map[string]string{"a.csv": "<script>\n1\n2\n4\n9\n"}, "fit", "a.csv", "--format", "html")
	if code != 0 || strings.Contains(out, "<script>") || strings.Count(out, "<svg") < 2 || !strings.Contains(out, "Q-Q plot") {
		t.Errorf("exit %d with %d charts: %s", code, strings.Count(out, "<svg"), errs)
	}
}

func TestFitOffersALineThatReadsTheSameData(t *testing.T) {
	files := map[string]string{"100% log.csv": "t,t\n0,?\n"}
	for i := range 400 {
		files["100% log.csv"] += fmt.Sprintf("0,%d\n", 1+i)
	}
	out, errs, _ := withData(t, files, "fit", "100% log.csv", "--column", "2", "--unit", "ms", "--skip-bad")
	_, line, found := strings.Cut(out, "in their order:\n\n")
	if !found {
		t.Fatal(out, errs)
	}
	line, _, _ = strings.Cut(line, "\n")
	files["s.toml"] = "time_unit = 's'\n[source.s]\narrival = 1\nto = 'n'\n[node.n]\n" + line
	out, errs, _ = withData(t, files, "check", "s.toml", "--format", "json")
	var got struct{ Nodes []struct{ Load float64 } }
	if err := json.Unmarshal([]byte(out), &got); err != nil || math.Abs(got.Nodes[0].Load-0.2005) > 1e-12 {
		t.Errorf("%s gives %s %s", line, out, errs)
	}
}

func TestFitRefusesBadInput(t *testing.T) {
	for args, says := range map[string]string{
		"fit":                              "one data file",
		"fit none.csv":                     "none.csv: ",
		"fit .":                            "folder",
		"fit a.csv":                        "--column NAME",
		"fit a.csv --column b":             `a.csv: line 3: column "b" is empty; correct it, or give --skip-bad`,
		"fit a.csv --column a":             "too few rows",
		"fit a.csv -o a.csv":               "a.csv",
		"fit a.csv --column 1 --unit week": "not a unit",
	} {
		if out, errs, code := withData(t, map[string]string{"a.csv": "a,b\n1,2\n3,\n"}, strings.Fields(args)...); code != 2 || out != "" || !strings.Contains(errs, says) {
			t.Errorf("%s: exit %d and %q, want 2 and %q", args, code, errs, says)
		}
	}
}

// The file has the later half of its rows first. The table of visits was worked
// out apart from Kendall, in whole tenths: each job takes the server that is free soonest.
func TestASpreadsheetReplaysVisitByVisit(t *testing.T) {
	want := [][3]float64{ // arrival, start, end
		{0, 0, 0.5},
		{0.2, 0.2, 1.1},
		{0.2, 0.5, 1.3},
		{0.3, 1.1, 1.2},
		{0.4, 1.2, 1.4},
		{0.6, 1.3, 2.1},
		{0.7, 1.4, 2.1},
		{1.1, 2.1, 2.3},
		{1.5, 2.1, 2.5},
		{1.5, 2.3, 2.7},
		{1.8, 2.5, 3},
		{1.9, 2.7, 3.4},
		{2, 3, 3.2},
		{2.1, 3.2, 4},
		{2.2, 3.4, 3.7},
		{2.2, 3.7, 3.8},
		{2.3, 3.8, 4.2},
		{2.4, 4, 4.3},
		{2.6, 4.2, 4.8},
		{2.7, 4.3, 5.2},
	}
	_, errs, code := withData(t, map[string]string{
		"s.toml": `time_unit = "s"
[source.s]
arrival = { dist = "trace", file = "log.csv", column = "zeit", timestamps = true }
to = "n"
[node.n]
servers = 2
service = { dist = "trace", file = "log.csv", column = "dauer" }`,
		"log.csv": `Zeit;Dauer
01.03.2024 09:00:01,8;500 ms
01.03.2024 09:00:01,9;700 ms
01.03.2024 09:00:02,0;200 ms
01.03.2024 09:00:02,1;800 ms
01.03.2024 09:00:02,2;300 ms
01.03.2024 09:00:02,2;100 ms
01.03.2024 09:00:02,3;400 ms
01.03.2024 09:00:02,4;300 ms
01.03.2024 09:00:02,6;600 ms
01.03.2024 09:00:02,7;900 ms
01.03.2024 09:00:00,0;500 ms
01.03.2024 09:00:00,2;900 ms
01.03.2024 09:00:00,2;800 ms
01.03.2024 09:00:00,3;100 ms
01.03.2024 09:00:00,4;200 ms
01.03.2024 09:00:00,6;800 ms
01.03.2024 09:00:00,7;700 ms
01.03.2024 09:00:01,1;200 ms
01.03.2024 09:00:01,5;400 ms
01.03.2024 09:00:01,5;400 ms
`,
	}, "run", "s.toml", "--log", "visits.csv")
	log, _ := os.ReadFile("visits.csv")
	rows, err := csv.NewReader(bytes.NewReader(log)).ReadAll()
	if code != 0 || err != nil || len(rows) != 1+len(want) || !strings.Contains(errs, "sorted") {
		t.Fatalf("exit %d, %d rows, %v: %s", code, len(rows), err, errs)
	}
	for _, row := range rows[1:] {
		job, _ := strconv.Atoi(row[0])
		if got, want := fmt.Sprint(row[3:6]), fmt.Sprint(want[job-1]); got != want {
			t.Errorf("job %d: got %s, want %s", job, got, want)
		}
	}
}
