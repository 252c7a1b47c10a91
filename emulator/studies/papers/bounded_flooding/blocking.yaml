# Figs. 5 and 6: blocking and overhead against load, with calls of up to 4% of a link.
topology: torus:5x5
link_defaults: {capacity: 100Mbps, delay: 1ms, cost: 1}
schemes:
  - {name: bounded-flooding, label: BFlooding}
  - {name: least-loaded, label: Trigger(0.5)}
  - {name: static, label: Static}
updates: {policy: threshold, threshold: 50%, dissemination: tree}
workload:
  requests: 2700
  rate: 1/s
  constant_load: 0.9
  bandwidth: {uniform: [1kbps, 4Mbps]}
warmup: 2000s  # a load of 0.9 takes about 1,800 calls to reach
sweep: {workload.constant_load: [0.5, 0.7, 0.9]}
repeats: 3
