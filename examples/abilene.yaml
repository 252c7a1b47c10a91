# The Abilene research backbone, idle until you place a call or set a load.
topology: topohub:topozoo/Abilene
link_defaults: {capacity: 1Gbps, cost: 1}
reroute: true
