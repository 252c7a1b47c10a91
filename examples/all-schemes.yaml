# Every scheme on the Nobel backbone of Europe, with its demands, under load and stale state.
topology: topohub:sndlib/nobel-eu
link_defaults: {capacity: 1Gbps, cost: {uniform: [1, 10]}}
imprecision: 10%
updates: {policy: threshold, threshold: 50%}
warmup: 320s  # `auto` would wait for hours, until psr has learnt
workload:
  requests: 1615
  load: 0.5
  bandwidth: {uniform: [50Mbps, 200Mbps]}
  max_delay: 25ms
schemes:
  # Lee and Lee
  - pcsp
  - pcsp-t
  - pcsp-th
  - tbp
  - tbp-h
  - flooding
  - source
  - source-h
  # Yuan and Zheng
  - widest-shortest
  - shortest-safest
  - safest-shortest
  - randomized
  - multipath
  - static-multipath
  - psr
  # Lui, Nahrstedt and Chen
  - hierarchical
  - domain-shortest
  # Ghosh, Sarangan and Acharya
  - two-level
  - two-level-bounded
  - first-probe
  - first-probe-bounded
  # Kweon and Shin
  - bounded-flooding
  - least-loaded
  - static
  # Beyond the papers
  - crankback
  - scout
  - rsvp-te
