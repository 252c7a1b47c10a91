# Lee and Lee, Fig. 7: a tight and a loose delay bound, as the network grows.
# The paper goes on to 500 and 1,000 routers, which take several times as long as all of these.
imprecision: 50%
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h]
updates: {policy: none}
workload: {requests: 30, arrivals: lone, bandwidth: 1kbps, duration: 1s}
sweep:
  topology: [powerlaw:30, powerlaw:50, powerlaw:100, powerlaw:300]
  workload.max_delay: [100ms, 300ms]
repeats: 4
