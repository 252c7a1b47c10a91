# Yuan and Zheng, Fig. 7: blocking against the update threshold. Figs. 5 and 6 sweep the load.
# One unit of bandwidth is 1 Mbps.
topology: isp
link_defaults: {capacity: 20Mbps}
schemes: [widest-shortest, shortest-safest, randomized, multipath]
updates: {policy: threshold, threshold: 10%, dissemination: tree}  # the paper ignores their cost
workload:
  requests: 2000
  load: 0.5
  pairs: uniform
  bandwidth: {exponential: 3Mbps}
  duration: {exponential: 60s}
warmup: 2min
sweep:
  updates.threshold: [10%, 50%, 90%]
repeats: 5
