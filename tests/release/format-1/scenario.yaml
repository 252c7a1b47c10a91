seed: 4
topology: network.csv
link_defaults: {capacity: 1Gbps, delay: 1ms, cost: 1}
imprecision: 20%
schemes: [pcsp, {name: bounded-flooding, extra_hops: 1, label: bounded}]
updates: {policy: threshold, threshold: 10%, hold_down: 1s, dissemination: flood}
reroute: true
workload:
  requests: 20
  rate: 1/s
  pairs: uniform
  bandwidth: {uniform: [2Mbps, 9Mbps]}
  max_delay: 100ms
  duration: {exponential: 10s}
warmup: 2s
sample_interval: 10s
failures: {detection: 20ms}
events:
  - {at: 5s, link: [a, b], state: down}
  - {at: 8s, link: [a, b], state: up, loss: 5%}
  - {at: 10s, router: c, state: down}
  - {at: 12s, link: [b, d], background: 3Mbps}
  - {at: 14s, load: 2/s}
sweep: {imprecision: [0%, 20%]}
repeats: 2
