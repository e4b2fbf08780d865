// Package pages backs the start of the Go heap with huge pages, where the system has them.
//
// It is imported for its effect. It imports only packages that are initialized first, so
// that it also serves the initialization of all others.
package pages
