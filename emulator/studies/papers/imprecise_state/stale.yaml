# Yuan and Zheng, Fig. 3: blocking against load, with updates every 120 s. Fig. 2(a) has 5 s.
# One unit of bandwidth is 1 Mbps.
topology: isp
link_defaults: {capacity: 20Mbps}
schemes: [widest-shortest, randomized, multipath, static-multipath]
updates: {policy: periodic, interval: 120s, dissemination: tree}  # the paper ignores their cost
workload:
  requests: 2000
  load: 0.5
  pairs: uniform
  bandwidth: {exponential: 3Mbps}
  duration: {exponential: 60s}
warmup: 2min
sweep:
  workload.load: [0.2, 0.5, 0.8]
repeats: 5
