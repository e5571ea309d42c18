// Package version names this release.
package version

// Number is the release of Kendall. Equal inputs give equal results only within one.
const Number = "0.1.0"

// Sampling counts the changes to what a seed simulates. Checkpoints and shards
// hold raw sums, and go on in every release with the same count. A release that
// raises it must still be able to finish the files of the earlier ones.
const Sampling = 0
