# Lee and Lee, Fig. 11: a tight and a loose bandwidth, as the network grows.
# The paper goes on to 500 and 1,000 routers, which take several times as long as all of these.
imprecision: 50%
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h]
updates: {policy: none}
workload: {requests: 30, arrivals: lone, duration: 1s}
sweep:
  topology: [powerlaw:30, powerlaw:50, powerlaw:100, powerlaw:300]
  workload.bandwidth: [50Mbps, 5Mbps]
repeats: 4
