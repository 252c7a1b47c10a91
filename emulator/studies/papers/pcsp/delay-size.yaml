# Lee and Lee, Fig. 7: a tight and a loose delay bound, as the network grows.
imprecision: 50%
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h]
updates: {policy: none}
workload: {requests: 50, arrivals: lone, bandwidth: 1kbps, duration: 1s}
sweep:
  topology: [powerlaw:30, powerlaw:100, powerlaw:300, powerlaw:1000]
  workload.max_delay: [100ms, 300ms]
repeats: 5
