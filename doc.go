// Package kendall holds only the tests and benchmarks that span the module.
// A program starts from package model, to describe a network of queues, and
// package study, to simulate, solve and verify it.
package kendall
