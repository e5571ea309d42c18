package report

// Chart is the description of a figure. Nothing is drawn until a format needs it.
type Chart struct {
	Title, Caption string
	X, Y           Axis
	Series         []Series
	// Marks are vertical lines, and Levels horizontal ones.
	Marks, Levels []Mark
}

// Axis is one dimension of a chart.
type Axis struct {
	Label string
	// Log leaves out the points that are not positive.
	Log bool
	// Zero keeps the origin in view.
	Zero bool
	// Names, if set, label the positions 0, 1, 2 and so on.
	Names []string
}

// Series is a set of points and a way to draw them. A point that is not finite
// is a gap.
type Series struct {
	// Name is its entry in the legend, if it has one.
	Name  string
	Shape Shape
	// Color is an index into the palette, or Ink.
	Color int
	X, Y  []float64
	// Low and High, if set, give each point an interval: a band around a line,
	// or a whisker through a point.
	Low, High []float64
}

// Ink is the color of text, for a series that is a reference to the others.
const Ink = -1

// Shape is a way to draw a series.
type Shape uint8

// The shapes.
const (
	Line Shape = iota
	Dashed
	Dotted
	Points
	// Rows are points whose intervals are in X, not in Y.
	Rows
	// Bars is a histogram: X has the edges, one more than Y has heights.
	Bars
)

// Mark is a labeled line across a chart.
type Mark struct {
	Name string
	At   float64
}
