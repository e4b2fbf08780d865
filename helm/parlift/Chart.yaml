apiVersion: v2
name: parlift
description: A parlift cluster, with coordinators, workers and etcd
type: application
version: 0.2.0
kubeVersion: ">=1.27.0-0"
keywords: [model-checking, markov-automata, parameter-synthesis]
