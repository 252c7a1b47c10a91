# Replays a minute of a Zeek conn.log on SNDlib's Polish backbone. The flows are synthetic.
topology: topohub:sndlib/polska
link_defaults: {capacity: 100Mbps}
schemes: [pcsp, source, static]
workload:
  trace: flows.conn.log
  trace_options:
    prefixes: prefixes.csv  # each city's addresses; the rest of the world is behind Warsaw
    direction: heavier      # a download loads the links from the server to the client
