package report

import (
	"encoding/xml"
	"io"

	"github.com/kendall-sim/kendall/internal/text"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases    []junitCase `xml:"testcase"`
	Warnings string      `xml:"system-err,omitempty"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

func (c *junitCounts) add(s Status) {
	c.Tests++
	switch s {
	case Failed:
		c.Failures++
	case Errored:
		c.Errors++
	case Skipped:
		c.Skipped++
	}
}

// writeJUnit writes a suite for each document and a test for each of its cases.
func writeJUnit(w io.Writer, docs []Document, _ Style) error {
	all := junitReport{Name: "kendall"}
	for _, d := range docs {
		suite := junitSuite{Name: text.Safe(d.Title)}
		for _, warning := range d.Warnings {
			suite.Warnings += text.Safe(warning) + "\n"
		}
		for _, c := range d.Cases {
			all.add(c.Status)
			suite.add(c.Status)
			suite.Cases = append(suite.Cases, junitCaseOf(suite.Name, c))
		}
		all.Suites = append(all.Suites, suite)
	}
	body, err := xml.MarshalIndent(all, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(body)+"\n")
	return err
}

func junitCaseOf(suite string, c Case) junitCase {
	test := junitCase{Class: suite, Name: text.Safe(c.Name)}
	message := &junitMessage{text.Safe(c.Message)}
	switch c.Status {
	case Passed:
		test.Output = message.Message
	case Failed:
		test.Failure = message
	case Errored:
		test.Error = message
	case Skipped:
		test.Skipped = message
	}
	return test
}
