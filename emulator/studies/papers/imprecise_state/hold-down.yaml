# Yuan and Zheng, Figs. 9 and 10: blocking against the hold-down timer. Fig. 8 sweeps the load.
# One unit of bandwidth is 1 Mbps.
topology: isp
link_defaults: {capacity: 20Mbps}
schemes: [widest-shortest, shortest-safest, multipath, static-multipath]
updates: {policy: threshold, threshold: 10%, dissemination: tree}  # the paper ignores their cost
workload:
  requests: 2000
  load: 0.5
  pairs: uniform
  bandwidth: {exponential: 3Mbps}
  duration: {exponential: 60s}
warmup: 2min
sweep:
  updates.hold_down: [20s, 120s]
  updates.threshold: [10%, 50%]
repeats: 5
