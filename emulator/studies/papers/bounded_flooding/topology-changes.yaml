# Section 4.3: what it costs to keep the distance tables up to date. Each link changes state once
# in 1,000 s on average, which is 100, 1,000 or 10,000 times the mean time between calls.
topology: torus:10x10
link_defaults: {capacity: 100Mbps, delay: 1ms, cost: 1}
schemes: [{name: bounded-flooding, label: BFlooding}]
updates: {dissemination: tree}
failures:
  links: {mtbf: 1999s, mttr: 1s}
sweep:
  workload:
    - {requests: 25, rate: 0.1/s, bandwidth: 2Mbps, duration: 1ms}
    - {requests: 250, rate: 1/s, bandwidth: 2Mbps, duration: 1ms}
    - {requests: 600, rate: 10/s, bandwidth: 2Mbps, duration: 1ms}
repeats: 4
