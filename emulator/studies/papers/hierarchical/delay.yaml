# Success and probes against the delay bound (Lui, Nahrstedt and Chen, Figs. 8 and 10).
topology: domains:10
schemes: [hierarchical, domain-shortest, flooding]
updates: {policy: none}  # no request meets another, so the first advertisements stay exact
workload:
  requests: 120
  arrivals: lone
  pairs: inter-domain
  bandwidth: {uniform: [40kbps, 80kbps]}  # the links' own range
sweep:
  workload.max_delay: [20ms, 40ms, 60ms, 80ms, 100ms, 120ms]
repeats: 6
