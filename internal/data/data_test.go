package data

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

type list = []float64

var seconds = Options{Unit: "s"}

// check reads one column. It wants a warning that says warns, or none at all.
func check(t *testing.T, file string, options Options, c Column, want list, warns string) {
	t.Helper()
	table, err := Read(strings.NewReader(file), options, []Column{c})
	if err != nil {
		t.Errorf("%q: %v", file, err)
		return
	}
	said := strings.Join(table.Warnings, "\n")
	if !slices.Equal(table.Values[0], want) || !strings.Contains(said, warns) || warns == "" && said != "" {
		t.Errorf("%q: got %v and warnings %q, want %v and %q", file, table.Values[0], said, want, warns)
	}
}

func TestLayouts(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("id\tDurée\r\n1\t1.5\r\n2\t20\r\n")
	for _, file := range []string{
		"id,durée\n1,1.5\n2,20\n",
		"\uFEFFDURÉE,id\r\n1.5,1\r\n20,2",
		"id,dur\xE9e\r1,1.5\r2,20\r",
		"id,dure\u0301e\n1,1.5\n2,20\n",
		utf16,
		"id;durée\n1;1,5\n2;20\n",
		"sep=;\nid;durée\n1;1,5\n2;20\n",
		"id|durée\n1|1.5\n2|20\n",
		"id   durée\n 1   1.5\n 2    20\n",
		"# id durée\n1 1.5\n2 20\n",
		"durée\n1,5\n20\n",
		"durée\n1,5\n20,0\n",
		`"id","durée"` + "\n" + `"1","1,5"` + "\n" + `"2", "20" `,
		"Requests, March 2024\n\nid,durée\n1,1.5\n2,20\n",
		"Durée\nExported;2024-03-01\n;;\nid;x;durée\n1;a;1,5\n2;b;20\n",
		"id , durée \n\n 1 ,\u00A01.5 \n,\n2,20,,\n\n\x1A",
		"agent,durée\nMozilla (X11; Linux; 5),1.5\ncurl; 8,20\n",
		"note,durée\n\"two\nlines, \"\"quoted\"\"\",1.5\n5\" disk,20\n",
		"note,durée\n\"a\" and b,1.5\n\"say \\\"hi\\\" twice\",20\n",
		"Durée (s),id\n=\"1.5\",1\n'20,2\n",
		"durée,\n1.500,\n20.000,\n",
		"```csv\nid,durée\n1,1.5\n2,20\n```\n",
		"op,durée\nsum,1.5\nmax,２０\n",
	} {
		check(t, file, seconds, Column{Name: "durée"}, list{1.5, 20}, "")
	}
	for file, c := range map[string]Column{
		"1.5\n20\n":                  {},
		"time\n1.5\n20\n":            {},
		"1,5\n20\n":                  {},
		"1,5\n20,0\n":                {Decimal: ","},
		"a,1.5\nb,20\n":              {},
		"7,1.5\n8,20\n":              {Position: 2},
		"id,time\n7,1.5\n8,20\n":     {Name: "2"},
		"7;1,5\n8;20\n":              {Position: 2},
		"Service Time\n1.5\n20\n":    {Name: "service_time"},
		"T,t\n1,1.5\n2,20\n":         {Name: "t"},
		"t\n1500\n20000\n":           {Unit: "ms"},
		"t_ms\n1.5\n20\n":            {Unit: "s"},
		"t\n0:01.5\n0:20\n":          {Unit: "s"},
		",t\n0,1.5\n1,20\n":          {Name: "t"},
		"t\n1500\n20s\n":             {Unit: "ms"},
		"a,t\n\"x\ny\",1.5\nb,20\n,": {Position: 2},
	} {
		check(t, file, seconds, c, list{1.5, 20}, "")
	}
}

func TestWhatIsLeftOutIsMentioned(t *testing.T) {
	for file, warns := range map[string]string{
		"t\n1.5\n\n20\n":                    "empty between the values: line 3",
		"t\n1.5\n# restart\n20\n":           "comments: line 3",
		"a,t\n1,1.5\na,t\n2,20\n":           "repeated: line 3",
		"a,t\n1,1.5\n2,20\nTotal,21.5\n":    "totals at the end: line 4",
		"a,t\n1,1.5\n2,\n3,n/a\n4,20\n5,-1": `3 of 5 rows that cannot be read; the first is line 3, where column "t" is empty`,
		"a,t\n-,[ms]\n1,1500\n2,20000\n":    "read in ms",
		"1,9\na,t\n1,1.5\n2,20\n":           "line 1 looks like data",
		"a,t (ms)\n1,1500\n2,20000\n":       "read in ms",
	} {
		check(t, file, seconds, Column{Name: "t", SkipBad: true}, list{1.5, 20}, warns)
	}
	check(t, "op,t\nadd,1\nsum,2\nadd,3\nsum,4\n", seconds, Column{Name: "t"}, list{1, 2, 3, 4}, "")
	check(t, "Report\nid,t\n1,5\n", seconds, Column{Position: 2}, list{5}, `"Report" on line 1 to be a title`)
}

func TestInstantsReadAsDurationsAreQueried(t *testing.T) {
	const rising = "t\n1\n2\n2\n4\n5\n7\n8\n9\n12\n13\n15\n"
	values := list{1, 2, 2, 4, 5, 7, 8, 9, 12, 13, 15}
	check(t, rising, seconds, Column{}, values, "only rises; if it holds the instants of arrivals, give timestamps = true")
	check(t, rising, seconds, Column{Timestamps: true}, values, "")
	check(t, rising+"3\n", seconds, Column{}, append(values, 3), "")
}

func TestABoundInTheFirstRowIsNotAHeader(t *testing.T) {
	for _, cell := range []string{"<1", "< 1 ms", ">=60", "~3", "(5)"} {
		check(t, cell+"\n1.5\n20\n", seconds, Column{SkipBad: true}, list{1.5, 20}, "the first is line 1")
	}
}

func TestNumbersAndDurations(t *testing.T) {
	for cell, want := range map[string]float64{
		"0.1": 0.1, ".5": 0.5, "5.": 5, "+3": 3, "-0": 0, "1e-3": 0.001, "1,5E+03": 1500, "1.234e1": 12.34, "80%": 0.8, "12,5 %": 0.125,
		"1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1\u202F234": 1234, "1’234.5": 1234.5, "1,234,567": 1234567, "0,125": 0.125,
		"0.30000000000000004": 0.30000000000000004, "123456789012345678901234": 123456789012345678901234,
		"1.1ms": 0.0011, "250 µs": 0.00025, "1.5 h": 5400, "2 Minutes": 120, "1h30m": 5400, "1m 30.5s": 90.5, "PT1M30S": 90, "P1DT1S": 86401,
		"0:01:30": 90, "100:00:00,25": 360000.25, "0 days 00:00:01.100000": 1.1, "1 day, 0:00:01": 86401,
	} {
		check(t, "t\n\""+cell+"\"\n", seconds, Column{}, list{want}, "")
	}
}

func TestThousandsOrDecimals(t *testing.T) {
	late := strings.Repeat("7\n", 2*sampleRows)
	sevens := slices.Repeat(list{7}, 2*sampleRows)
	for file, want := range map[string]list{
		"t\n1,001\n" + late + "0,5\n": slices.Concat(list{1.001}, sevens, list{0.5}),
		"t\n1,001\n" + late + "0.5\n": slices.Concat(list{1001}, sevens, list{0.5}),
		"t\n1.001\n0,5\n2.002\n":      {1001, 0.5, 2002},
		"t\n1.001\n950\n":             {1.001, 950},
		"t;u\n1,001;0,5\n":            {1.001},
		"t;u\n1.001;0,5\n950;1\n":     {1001, 950},
	} {
		check(t, file, seconds, Column{Name: "t"}, want, "")
	}
	check(t, "t\n1,001\n", seconds, Column{Decimal: "."}, list{1001}, "")
	check(t, "t\n1,001 ms\n", seconds, Column{Decimal: "."}, list{1.001}, "")
	check(t, "t;u\n1,001;a\n", seconds, Column{Name: "t"}, list{1.001}, "three decimals")
}

func TestTimestamps(t *testing.T) {
	for _, pair := range [][2]string{
		{"1709337599", "1709337689.1"},
		{"1709337599000", "1709337689100"},
		{"1709337599000000", "1709337689100000"},
		{"1709337599000000001", "1709337689100000001"},
		{"1.709337599E+12", "1,709,337,689,100"},
		{"2024-02-29T23:59:59Z", "2024-03-01T01:01:29.1+01:00"},
		{"2024-03-01 23:59:59", "2024/3/2 0:01:29,100"},
		{"2024-03-31 01:59:59 +0100 CET", "2024-03-31 03:01:29.1 CEST"},
		{"12/31/2023 11:59:59 PM", "1/1/2024 12:01:29.1 a.m."},
		{"31/12/99 23:59:59", "01/01/00 00:01:29.1"},
		{"01/02/2024 09:00", "01/02/2024 09:01:30.1"},
		{"01.03.2024 23:59:59", "02.03.2024 00:01:29.1"},
		{"1-Mar-24 23:59:59", "March 2nd, 2024 12:01:29.1 AM"},
		{"[01/Mar/2024:16:59:59 -0700]", "Sat, 02 Mar 2024 00:01:29.1 GMT"},
		{"Fri Mar  1 23:59:59 2024", "20240302T000129.1"},
		{"20240301235959", "2024-03-02 00:01:29.1"},
		{"9:00", "09:01:30.1"},
		{"0", "90.1"},
		{"0s", "90100 ms"},
	} {
		check(t, fmt.Sprintf("at,x\n%q,1\n%q,1\n", pair[0], pair[1]), seconds, Column{Name: "at", Timestamps: true}, list{0, 90.1}, "")
	}
	at, days := Column{Timestamps: true}, Options{Unit: "d"}
	check(t, "at\n5\n7\n", seconds, at, list{5, 7}, "")
	check(t, "at\n0\n4e8\n9e8\n", Options{Unit: "ns"}, at, list{0, 4e8, 9e8}, "")
	check(t, "at\n11/03/2024\n12/03/2024\n13/03/2024\n", days, at, list{0, 1, 2}, "")
	check(t, "at\n03/11/2024\n03/12/2024\n03/13/2024\n", days, at, list{0, 1, 2}, "")
	check(t, "at\n1/2/2024\n2/2/2024\n", days, Column{Timestamps: true, Dates: "MDY"}, list{0, 31}, "")
	check(t, "at\n45352.5\n45352.75\n", Options{Unit: "h"}, Column{Timestamps: true, Unit: "d"}, list{0, 6}, "")
	check(t, "at\n45352.5\n45352.75\n45953\n", seconds, at, list{45352.5, 45352.75, 45953}, "spreadsheet's dates")
	check(t, "at\n23:59:00\n00:01:00\n", seconds, at, list{0, 120}, "a new day")
	check(t, "at\n1709337599000\n1709337600000\n", Options{}, at, list{0, 1}, "read in seconds")
}

// Subtracting floats would give 0.10000014 and spoil the simulator's exact ties.
func TestTimesEqualAsWrittenStayEqual(t *testing.T) {
	file, want := "at\n", list{}
	for i := range 500 {
		file += fmt.Sprintf("%d.%d\n", 1709337599+i/10, i%10)
		x, _ := strconv.ParseFloat(fmt.Sprintf("%d.%d", i/10, i%10), 64)
		want = append(want, x)
	}
	check(t, file, seconds, Column{Timestamps: true}, want, "")
}

func TestSortingKeepsRowsPaired(t *testing.T) {
	file := "work,at\n"
	order := rand.New(rand.NewPCG(1, 2)).Perm(1000)
	for _, i := range order {
		file += fmt.Sprintf("%d,%d\n", i, 1709337599+i/2)
	}
	file += "?,1709337000\n"
	table, err := Read(strings.NewReader(file), seconds, []Column{{Name: "at", Timestamps: true}, {Name: "work", SkipBad: true}})
	if err != nil || len(table.Warnings) != 2 || !strings.Contains(table.Warnings[1], "sorted") {
		t.Fatal(table, err)
	}
	at, work := table.Values[0], table.Values[1]
	for row := range order {
		if at[row] != float64(row/2) || int(work[row])/2 != row/2 ||
			row%2 == 1 && slices.Index(order, int(work[row])) < slices.Index(order, int(work[row-1])) {
			t.Fatalf("row %d is %v, %v", row, at[row], work[row])
		}
	}
}

func TestFaults(t *testing.T) {
	named, at := Column{Name: "t"}, Column{Name: "t", Timestamps: true}
	for _, c := range []struct {
		file   string
		column Column
		line   int
		says   string
	}{
		{"", named, 0, "empty"},
		{"t\n", named, 0, "no rows"},
		{`{"t": 1}`, named, 0, "JSON"},
		{"PK\x03\x04", named, 0, "save it as CSV"},
		{"a,t\n1,2\n2,\n", named, 3, `column "t" is empty; correct it, or give skip_bad = true`},
		{"a,t\n1,2\n2,NaN\n", named, 3, `"NaN" in column "t" is not a number`},
		{"N/A\n2\n", Column{}, 1, `"N/A" in column 1`},
		{"t\nabout 6.1\n2\n", Column{}, 2, `"about 6.1" in column "t"`},
		{"1.2.3\n2\n", Column{}, 1, `"1.2.3" in column 1`},
		{"t\n−2\n", named, 2, "negative"},
		{"t\n1e999\n", named, 2, "too large"},
		{"t\n1\n\x1b[2J" + strings.Repeat("x", 9000), named, 3, `"\x1b[2Jxx`},
		{"t\n1\n" + strings.Repeat("1", 2*maxLine), named, 3, "longer than 1 MB"},
		{"a,t\n1,2\n\"b,3\nc,4\n", named, 3, "not closed"},
		{"a,t\n1,2\n\"b,3\n\"c\",4\n", named, 3, "not closed"},
		{"a,t\n1,2,5\n2,3,5\n", named, 2, "decimal comma"},
		{"id,time\n1,2\n", Column{Name: "tmie"}, 1, `did you mean "time"?`},
		{"id,time\n1,2\n", Column{Name: "latency"}, 1, `"id", "time"`},
		{"id,time\n1,2\n", Column{}, 0, `column = "NAME"`},
		{"id,time\n1,2\n", Column{Position: 3}, 0, "the file has 2"},
		{"t,t\n1,2\n", named, 1, "both named"},
		{"1.5\n2\n", named, 0, "no header"},
		{"1,5\n2,5\n", Column{}, 1, "or two columns"},
		{"t\n950\n1,234\n", named, 3, `decimal = "," for decimals or decimal = "." for thousands`},
		{"a;t\n1;950\n2;1.234\n", named, 3, "ambiguous"},
		{"t\n0.5\n0,5\n", named, 3, `"0.5" on line 2`},
		{"t\n1:30\n", named, 2, "minutes and seconds, or hours and minutes"},
		{"t\n5ms\n7\n", named, 3, "has no unit"},
		{"t\n5\n", Column{Unit: "weeks"}, 0, "not a unit"},
		{"t\n2024-03-01 09:00\n", named, 2, "timestamps = true"},
		{"t\n01/02/2024\n02/02/2024\n", at, 2, `dates = "dmy" for day first`},
		{"t\n13/02/2024\n02/13/2024\n", at, 3, "another order"},
		{"t\n2023-02-29\n", at, 2, "not a timestamp"},
		{"t\n24-03-01 09:00\n", at, 2, "not a timestamp"},
		{"t\n2024-03-01 09:00Z\n2024-03-01 09:01\n", at, 3, "no zone"},
		{"t\n1709337599\n1709337599000\n", at, 3, "another unit"},
		{"t\n0\n1709337599\n", at, 3, "a Unix time"},
		{"t\n1709337599\n0\n", at, 3, "a Unix time"},
	} {
		_, err := Read(strings.NewReader(c.file), seconds, []Column{c.column})
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != c.line || !strings.Contains(e.Error(), c.says) || len(e.Error()) > 300 {
			t.Errorf("%.60q: error %v, want one on line %d that says %q", c.file, err, c.line, c.says)
		}
	}
}

func TestUnitsWithoutATimeUnit(t *testing.T) {
	const file = "at,work_ms,wait\n1709337599,1500,2ms\n1709337600,20,1s\n"
	for _, columns := range [][]Column{{{Name: "wait"}}, {{Name: "at", Timestamps: true}, {Name: "work_ms"}}} {
		if _, err := Read(strings.NewReader(file), Options{}, columns); err == nil || !strings.Contains(err.Error(), "time_unit") {
			t.Errorf("%v: error %v, want one that asks for a time_unit", columns, err)
		}
	}
	check(t, file, Options{}, Column{Name: "work_ms"}, list{1500, 20}, "")
	check(t, file, Options{Flags: true}, Column{Name: "wait"}, list{2, 1000}, "")
}

// hugeFile has a size and no content.
type hugeFile struct{ io.Reader }

func (hugeFile) Seek(_ int64, whence int) (int64, error) {
	return int64(whence/io.SeekEnd) * (MaxBytes + 1), nil
}

func TestReadFailures(t *testing.T) {
	for says, r := range map[string]io.Reader{
		"2 GB":   hugeFile{},
		"broken": io.MultiReader(strings.NewReader(strings.Repeat("1.5\n", maxLine/2)), iotest.ErrReader(errors.New("broken"))),
	} {
		if _, err := Read(r, seconds, []Column{{}}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("error %v, want %q", err, says)
		}
	}
}

func TestMemoryIsEightBytesAValue(t *testing.T) {
	allocated := func(rows int) float64 {
		file := append([]byte("at,work\n"), bytes.Repeat([]byte("2024-03-01T09:00:00.125Z,12.5ms\n"), rows)...)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		table, err := Read(bytes.NewReader(file), seconds, []Column{{Name: "at", Timestamps: true}, {Name: "work"}})
		runtime.ReadMemStats(&after)
		if err != nil || len(table.Values[1]) != rows {
			t.Fatal(err)
		}
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if each := (allocated(250_000) - allocated(50_000)) / 400_000; each > 8.5 {
		t.Errorf("%.1f bytes a value", each)
	}
}

func FuzzRead(f *testing.F) {
	for i, file := range []string{
		"t,u\n1.5,2\n\"3\n\",4\n", "Title\nt;u\n1,234;1h30m\n0,5;0:01:30\n", "1 2\n3 4\n", "t\tu\n1709337599.5\t80%\n1709337598\tPT1S\n",
		"t,u\n1/2/2024 9:00 PM,1\n13/2/2024,x\nTotal,1\n", "t\n[01/Mar/2024:16:59:59 -0700]\n2024-03-01T00:00:00Z\n", "t,u\n23:59,1\n00:01,2\n",
	} {
		f.Add([]byte(file), uint8(0))
		f.Add([]byte(file), uint8(255-i))
	}
	f.Fuzz(func(t *testing.T, file []byte, choice uint8) {
		on := func(bit int) bool { return choice>>bit&1 == 1 }
		columns := []Column{{Position: 1, Timestamps: on(3), SkipBad: on(4)}, {Name: "u", SkipBad: on(5), Timestamps: on(2)}}
		if !on(0) {
			columns = columns[:1]
		}
		options := Options{Flags: on(1)}
		if on(6) {
			options.Unit = "min"
		}
		table, err := Read(bytes.NewReader(file), options, columns)
		if err != nil {
			if message := err.Error(); len(message) > 4000 || strings.ContainsAny(message, "\x1b\n\r") {
				t.Fatalf("unsafe message %q", message)
			}
			return
		}
		for i, values := range table.Values {
			if len(values) == 0 || len(values) != len(table.Values[0]) || columns[i].Timestamps && !slices.IsSorted(values) ||
				slices.ContainsFunc(values, func(x float64) bool { return !(x >= 0) || math.IsInf(x, 1) }) {
				t.Fatalf("column %d is %v", i, values)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	const rows = 1_000_000
	file := []byte("time,status,duration_ms\n")
	for i := range rows {
		file = fmt.Appendf(file, "2024-03-01T09:%02d:%02d.%03d000Z,200,%d.%03d\n", i/60000, i/1000%60, i%1000, i%17, i%997)
	}
	for b.Loop() {
		if _, err := Read(bytes.NewReader(file), seconds, []Column{{Name: "time", Timestamps: true}, {Name: "duration_ms"}}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows), "ns/row")
}
