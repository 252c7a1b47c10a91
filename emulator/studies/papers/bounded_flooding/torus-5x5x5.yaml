# Table 2: probes per request on the 5-ary 3-cube.
# Filling it to a load of 0.5 would take 5,000 flooded calls, so 0.47 of that is background.
topology: torus:5x5x5
link_defaults: {capacity: 100Mbps, delay: 1ms, cost: 1}
schemes:
  - {name: bounded-flooding, label: BFlooding}
  - {name: bounded-flooding, extra_hops: unlimited, label: Flooding}
workload:
  requests: 380
  rate: 1/s
  constant_load: 0.03
  bandwidth: {uniform: [1kbps, 4Mbps]}
events:
  - {at: 0s, link: all, background: 47Mbps}
warmup: 300s
repeats: 2
