// Package kube pins Kubernetes and Helm, and tests the chart against them. `make test-kube` runs it.
package kube
