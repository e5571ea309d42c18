// Package version names this release.
package version

// Number is the release of Kendall. Equal inputs give equal results only within one.
const Number = "0.1.0"
