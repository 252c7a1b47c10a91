# Lee and Lee, Figs. 4 to 6: the cheapest path within a delay bound, among 100 routers.
# Each repeat draws a new network. The oracle takes the place of flooding as the reference.
topology: powerlaw:100
schemes: [pcsp, pcsp-t, pcsp-th, tbp, tbp-h, source, source-h]
updates: {policy: none}
workload: {requests: 80, arrivals: lone, bandwidth: 1kbps, duration: 1s}
sweep:
  workload.max_delay: [50ms, 100ms, 150ms, 200ms, 400ms]
  imprecision: [0%, 20%, 50%]
repeats: 5
