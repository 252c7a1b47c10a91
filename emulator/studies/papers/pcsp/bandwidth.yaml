# Lee and Lee, Figs. 8 to 10: the cheapest path with enough bandwidth, among 100 routers.
topology: powerlaw:100
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h, source, source-h]
updates: {policy: none}
workload: {requests: 100, arrivals: lone, duration: 1s}
sweep:
  workload.bandwidth: [1Mbps, 2Mbps, 5Mbps, 10Mbps, 20Mbps, 50Mbps, 70Mbps, 100Mbps]
  imprecision: [0%, 20%, 50%]
repeats: 6
