// Package formula evaluates the arithmetic that a scenario may hold in place of
// a number: params, units of time, percentages and a few functions.
package formula

import (
	"fmt"
	"math"
	"strconv"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"github.com/kendall-sim/kendall/internal/text"
)

// MaxLength is the most bytes in an expression.
const MaxLength = 1000

// Error is a fault in an expression.
type Error struct {
	Cause, Remedy string
}

func (e *Error) Error() string { return e.Cause + "; " + e.Remedy }

// Scope is what the names in an expression mean.
type Scope struct {
	// TimeUnit is one of Units, or empty.
	TimeUnit string
	// Names are the params, for suggestions.
	Names []string
	// Param looks one up. Its error is passed on as it is.
	Param func(name string) (q Quantity, found bool, err error)
}

// Quantity is a number in the scenario's time unit.
type Quantity struct {
	Value float64
	// Power is 1 for a time and -1 for a rate, as its units show.
	Power int
	// Unsure marks a Power that tells nothing: a param written without a unit
	// may be a time, a rate or neither.
	Unsure bool
}

// Function is an expression in n, the number of jobs.
type Function struct {
	// At is pure, so any goroutine may call it.
	At     func(n float64) float64
	Varies bool
}

// term is a compiled part of an expression. It is constant if at is nil.
type term struct {
	Quantity
	at func(n float64) float64
}

func (t term) function() func(float64) float64 {
	if t.at != nil {
		return t.at
	}
	value := t.Value
	return func(float64) float64 { return value }
}

// Number evaluates an expression. The result may be infinite or NaN.
func (s Scope) Number(source string) (Quantity, error) {
	t, err := s.compile(source, false)
	return t.Quantity, err
}

// Function compiles an expression in n, which hides a param of that name.
func (s Scope) Function(source string) (Function, error) {
	t, err := s.compile(source, true)
	return Function{t.function(), t.at != nil}, err
}

func (s Scope) compile(source string, withN bool) (term, error) {
	if len(source) > MaxLength {
		return term{}, &Error{fmt.Sprintf("the expression is longer than %d characters", MaxLength), "move parts of it to [params]"}
	}
	l := lexer{scope: s, source: source, rest: source, withN: withN}
	if err := l.run(); err != nil {
		return term{}, err
	}
	if l.plain.String() == "v0" {
		return l.operands[0], nil
	}
	parsed, err := parser.Parse(l.plain.String())
	if err != nil {
		return term{}, l.malformed()
	}
	return l.term(parsed.Node)
}

func (l *lexer) malformed() error {
	return &Error{text.Quote(l.source) + " is not a number or a whole expression",
		`check the parentheses, and that an operator stands between each two values, as in "2 * (load + 1)"`}
}

func (l *lexer) term(node ast.Node) (term, error) {
	switch node := node.(type) {
	case *ast.IdentifierNode:
		if i, err := strconv.Atoi(node.Value[1:]); err == nil && i < len(l.operands) {
			return l.operands[i], nil
		}
	case *ast.UnaryNode:
		t, err := l.term(node.Node)
		if node.Operator == "-" {
			t = combine("-", term{}, t)
		}
		return t, err
	case *ast.BinaryNode:
		return l.fold(node.Operator, []ast.Node{node.Left, node.Right})
	case *ast.CallNode:
		if callee, ok := node.Callee.(*ast.IdentifierNode); ok && callee.Value[0] == '_' {
			return l.call(callee.Value[1:], node.Arguments)
		}
	}
	return term{}, l.malformed()
}

func (l *lexer) call(name string, arguments []ast.Node) (term, error) {
	f := unary(name)
	if f == nil {
		if len(arguments) < 2 {
			return term{}, &Error{name + " takes two or more values", "write " + name + "(a, b)"}
		}
		return l.fold(name, arguments)
	}
	if len(arguments) != 1 {
		return term{}, &Error{name + " takes one value", "write " + name + "(x)"}
	}
	t, err := l.term(arguments[0])
	result := term{Quantity: Quantity{Value: f(t.Value), Unsure: true}}
	if t.at != nil {
		result.at = func(n float64) float64 { return f(t.at(n)) }
	}
	return result, err
}

func (l *lexer) fold(operator string, nodes []ast.Node) (result term, err error) {
	for i, node := range nodes {
		t, err := l.term(node)
		if err != nil {
			return term{}, err
		}
		if i > 0 {
			t = combine(operator, result, t)
		}
		result = t
	}
	return result, nil
}

func combine(operator string, a, b term) term {
	f := binary(operator)
	t := term{Quantity: Quantity{Value: f(a.Value, b.Value), Unsure: a.Unsure || b.Unsure}}
	switch {
	case operator == "*":
		t.Power = a.Power + b.Power
	case operator == "/":
		t.Power = a.Power - b.Power
	case operator != "^" && (a.Power == 0 || b.Power == 0):
		t.Power = a.Power + b.Power
	case operator != "^" && a.Power == b.Power:
		t.Power = a.Power
	default:
		t.Unsure = true
	}
	if a.at != nil || b.at != nil {
		left, right := a.function(), b.function()
		t.at = func(n float64) float64 { return f(left(n), right(n)) }
	}
	return t
}

func binary(operator string) func(a, b float64) float64 {
	switch operator {
	case "+":
		return func(a, b float64) float64 { return a + b }
	case "-":
		return func(a, b float64) float64 { return a - b }
	case "*":
		return func(a, b float64) float64 { return a * b }
	case "/":
		return func(a, b float64) float64 { return a / b }
	case "min":
		return math.Min
	case "max":
		return math.Max
	}
	return math.Pow
}

func unary(name string) func(float64) float64 {
	switch name {
	case "exp":
		return math.Exp
	case "log":
		return math.Log
	case "sqrt":
		return math.Sqrt
	}
	return nil
}
