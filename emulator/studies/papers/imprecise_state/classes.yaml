# Yuan and Zheng, Fig. 13: blocking against the size of equal classes. Figs. 11 and 12 sweep the load.
# One unit of bandwidth is 1 Mbps.
topology: isp
link_defaults: {capacity: 20Mbps}
schemes: [widest-shortest, shortest-safest, randomized, multipath]
updates: {policy: equal-class, size: 2Mbps, dissemination: tree}  # the paper ignores their cost
workload:
  requests: 2000
  load: 0.5
  pairs: uniform
  bandwidth: {exponential: 3Mbps}
  duration: {exponential: 60s}
warmup: 2min
sweep:
  updates.size: [2Mbps, 5Mbps, 10Mbps]
repeats: 5
