# Release 0.2.0 gave this other results: for its loss, and for the default of `patience`.
topology: mesh:2x3
schemes: [randomized]
workload: {requests: 30}
events: [{at: 20s, link: all, loss: 5%}]
repeats: 2
