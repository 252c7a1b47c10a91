# Table 2: probes per request on the two small networks, with calls of up to 4% of a link.
topology: torus:5x5
link_defaults: {capacity: 100Mbps, delay: 1ms, cost: 1}
schemes:
  - {name: bounded-flooding, label: BFlooding}
  - {name: bounded-flooding, extra_hops: unlimited, label: Flooding}
workload:
  requests: 1250
  rate: 1/s
  constant_load: 0.5
  bandwidth: {uniform: [1kbps, 4Mbps]}
warmup: 1050s  # the torus takes about 1,000 calls to fill
sweep: {topology: ["torus:5x5", mbone]}
repeats: 3
