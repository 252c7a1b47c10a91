# Lee and Lee, Fig. 11: a tight and a loose bandwidth, as the network grows.
imprecision: 50%
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h]
updates: {policy: none}
workload: {requests: 50, arrivals: lone, duration: 1s}
sweep:
  topology: [powerlaw:30, powerlaw:100, powerlaw:300, powerlaw:1000]
  workload.bandwidth: [50Mbps, 5Mbps]
repeats: 5
