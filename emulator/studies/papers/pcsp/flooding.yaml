# Lee and Lee, section VII: PCSP against flooding, the paper's reference for optimality.
topology: powerlaw:100
imprecision: 50%
schemes: [pcsp, flooding]
updates: {policy: none}
workload: {requests: 50, arrivals: lone, bandwidth: 1kbps, duration: 1s}
sweep:
  workload.max_delay: [50ms, 100ms, 200ms]
repeats: 4
