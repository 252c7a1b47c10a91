# Yuan and Zheng, Fig. 4: blocking against the interval of timer-based updates.
# One unit of bandwidth is 1 Mbps.
topology: isp
link_defaults: {capacity: 20Mbps}
schemes: [widest-shortest, randomized, multipath, static-multipath, psr]
updates: {policy: periodic, interval: 5s, dissemination: tree}  # the paper ignores their cost
workload:
  requests: 2000
  load: 0.5
  pairs: uniform
  bandwidth: {exponential: 3Mbps}
  duration: {exponential: 60s}
warmup: 2min
sweep:
  updates.interval: [5s, 30s, 120s]
repeats: 5
