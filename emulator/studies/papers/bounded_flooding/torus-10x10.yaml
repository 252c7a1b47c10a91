# Table 2 and Fig. 12: probes per request on the 10-ary 2-cube, for several search scopes.
# Filling it to a load of 0.5 would take 2,000 flooded calls, so 0.47 of that is background.
topology: torus:10x10
link_defaults: {capacity: 100Mbps, delay: 1ms, cost: 1}
schemes:
  - {name: bounded-flooding, label: BFlooding}
  - {name: bounded-flooding, extra_hops: 2, label: BFlooding(2)}
  - {name: bounded-flooding, extra_hops: 3, label: BFlooding(3)}
  - {name: bounded-flooding, extra_hops: unlimited, label: Flooding}
workload:
  requests: 220
  rate: 1/s
  constant_load: 0.03
  bandwidth: {uniform: [1kbps, 4Mbps]}
events:
  - {at: 0s, link: all, background: 47Mbps}
warmup: 120s
repeats: 3
