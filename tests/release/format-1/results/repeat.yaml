# Repeats the run in this folder, from the files beside it.
events:
- at: 5s
  link: [a, b]
  state: down
- at: 8s
  link: [a, b]
  loss: 5%
  state: up
- {at: 10s, router: c, state: down}
- at: 12s
  background: 3Mbps
  link: [b, d]
- {at: 14s, load: 2/s}
failures: {detection: 20ms}
imprecision: 20%
reroute: true
sample_interval: 10s
schemes:
- {name: pcsp, tables: link-state, wait: null}
- {extra_hops: 1, label: bounded, link_delay_bound: null, name: bounded-flooding}
seed: 4
speedups: {converged_start: true, shared_base: true, shared_tables: true}
topology: repeat-topology.json
updates: {dissemination: flood, hold_down: 1s, policy: threshold, threshold: 10%}
warmup: 2s
workload:
  arrivals: poisson
  bandwidth:
    uniform: [2Mbps, 9Mbps]
  duration: {exponential: 10s}
  max_delay: 100ms
  pairs: uniform
  rate: 1/s
  requests: 20
