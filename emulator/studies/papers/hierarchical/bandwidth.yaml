# Success and probes against the bandwidth asked for (Lui, Nahrstedt and Chen, Figs. 9 and 11).
topology: domains:10
schemes: [hierarchical, domain-shortest, flooding]
updates: {policy: none}  # no request meets another, so the first advertisements stay exact
workload:
  requests: 120
  arrivals: lone
  pairs: inter-domain
  max_delay: {uniform: [20ms, 120ms]}
sweep:
  workload.bandwidth: [40kbps, 48kbps, 56kbps, 64kbps, 72kbps]  # 5 to 9 kByte/s
repeats: 6
