# Lee and Lee, Figs. 8 to 10: the cheapest path with enough bandwidth, among 100 routers.
topology: powerlaw:100
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h, source, source-h]
updates: {policy: none}
workload: {requests: 80, arrivals: lone, duration: 1s}
sweep:
  workload.bandwidth: [5Mbps, 20Mbps, 50Mbps, 70Mbps]
  imprecision: [0%, 20%, 50%]
repeats: 5
