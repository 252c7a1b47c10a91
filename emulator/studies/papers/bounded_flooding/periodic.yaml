# Table 2: what periodic link state costs. Its period is 10 or 100 times the mean time between
# calls. The count does not depend on the load, so the calls are brief.
topology: torus:5x5
link_defaults: {capacity: 100Mbps, delay: 1ms, cost: 1}
schemes: [least-loaded]
updates: {policy: periodic, interval: 100s, dissemination: tree}
sweep:
  topology: ["torus:10x10", "torus:5x5x5", "torus:5x5", mbone]
  workload:
    - {requests: 12, rate: 0.1/s, bandwidth: 2Mbps, duration: 1ms}
    - {requests: 120, rate: 1/s, bandwidth: 2Mbps, duration: 1ms}
repeats: 3
