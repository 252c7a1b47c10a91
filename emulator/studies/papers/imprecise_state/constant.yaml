# Yuan and Zheng, Fig. 2(b): the schemes with fixed paths, when all calls are of one size.
# One unit of bandwidth is 1 Mbps.
topology: isp
link_defaults: {capacity: 20Mbps}
schemes: [static-multipath, psr]
updates: {policy: none}
workload:
  requests: 2000
  load: 0.5
  pairs: uniform
  bandwidth: 3Mbps
  duration: {exponential: 60s}
warmup: 2min
sweep:
  workload.load: [0.3, 0.5, 0.7]
repeats: 5
