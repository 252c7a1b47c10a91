# Ghosh, Sarangan and Acharya, section IV: blind flooding, which needs no updates.
# The paper gives no arrival rate or holding time. These offer the mesh a load of 1.3 where a link
# has 3 Mbps for reservations, and of 0.025 where it has all its 155 Mbps.
topology: mesh:6x6
schemes: [first-probe, first-probe-bounded]
updates: {policy: none}
workload:
  requests: 950
  rate: 2.5/s
  pairs: uniform
  bandwidth: {uniform: [64kbps, 1.5Mbps]}
  duration: {exponential: 60s}
sweep:
  link_defaults.capacity: [3Mbps, 6Mbps, 12Mbps, 155Mbps]
  topology: ["mesh:6x6", isp]
repeats: 4
