# Table entries with and without the hierarchy (Lui, Nahrstedt and Chen, section 6).
# `source` holds flat link state and no other table.
topology: domains:10
schemes: [hierarchical, source]
updates: {policy: none}
workload: {requests: 1, pairs: inter-domain, bandwidth: 40kbps}
sweep:
  topology: ["domains:5", "domains:10", "domains:20"]
repeats: 4
