# Written by `qosemu compose`. `docker compose up` builds the image if it is missing, and starts.
# The controller's log gives the dashboard's address. `docker compose down -v` removes it all.
x-common: &common
  image: 'qosemu:0.3.0.dev0'
  entrypoint: python -m emulator.live.containers.contained
  user: '10001:10001'
  read_only: true
  cap_drop:
  - ALL
  security_opt:
  - no-new-privileges:true
  tmpfs:
  - /tmp
  volumes:
  - key:/var/lib/qosemu
  dns:
  - 127.0.0.1
  dns_search:
  - .
  pull_policy: never
services:
  controller:
    <<: *common
    container_name: qosemu-controller
    command: controller
    environment:
      QOSEMU_SCENARIO: '{"topology": "topohub:topozoo/Abilene", "link_defaults": {"capacity": "1Gbps", "cost": "1"}, "reroute": true}'
      QOSEMU_SETTINGS: '{"runtime": "docker", "speed": 1.0, "keepalive": "500ms", "slack": "250ms"}'
      QOSEMU_ROUTERS: qosemu-r0-new-york qosemu-r1-chicago qosemu-r2-washington-dc qosemu-r3-seattle qosemu-r4-sunnyvale qosemu-r5-los-angeles qosemu-r6-denver qosemu-r7-kansas-city qosemu-r8-houston qosemu-r9-atlanta qosemu-r10-indianapolis
      QOSEMU_PORT: '${QOSEMU_PORT:-8080}'
    ports:
    - '127.0.0.1:${QOSEMU_PORT:-8080}:8080'
    depends_on:
    - r0-new-york
    - r1-chicago
    - r2-washington-dc
    - r3-seattle
    - r4-sunnyvale
    - r5-los-angeles
    - r6-denver
    - r7-kansas-city
    - r8-houston
    - r9-atlanta
    - r10-indianapolis
  r0-new-york:
    <<: *common
    container_name: qosemu-r0-new-york
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"0": "New York"}, "neighbours": {"1": "qosemu-r1-chicago:7000", "2": "qosemu-r2-washington-dc:7000"}, "routers": [{"number": 0, "links": [{"neighbour": 1, "capacity_bps": 1000000000, "delay_ns": 5730800, "cost": 1000000}, {"neighbour": 2, "capacity_bps": 1000000000, "delay_ns": 1642900, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    build:
      context: '.'
      args:
        BASE: '${QOSEMU_BASE:-python:3.11-slim}'
        PIP_OPTIONS: '${QOSEMU_PIP_OPTIONS:-}'
  r1-chicago:
    <<: *common
    container_name: qosemu-r1-chicago
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"1": "Chicago"}, "neighbours": {"0": "qosemu-r0-new-york:7000", "10": "qosemu-r10-indianapolis:7000"}, "routers": [{"number": 1, "links": [{"neighbour": 0, "capacity_bps": 1000000000, "delay_ns": 5730800, "cost": 1000000}, {"neighbour": 10, "capacity_bps": 1000000000, "delay_ns": 1317000, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r2-washington-dc:
    <<: *common
    container_name: qosemu-r2-washington-dc
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"2": "Washington DC"}, "neighbours": {"0": "qosemu-r0-new-york:7000", "9": "qosemu-r9-atlanta:7000"}, "routers": [{"number": 2, "links": [{"neighbour": 0, "capacity_bps": 1000000000, "delay_ns": 1642900, "cost": 1000000}, {"neighbour": 9, "capacity_bps": 1000000000, "delay_ns": 4360850, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r3-seattle:
    <<: *common
    container_name: qosemu-r3-seattle
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"3": "Seattle"}, "neighbours": {"4": "qosemu-r4-sunnyvale:7000", "6": "qosemu-r6-denver:7000"}, "routers": [{"number": 3, "links": [{"neighbour": 4, "capacity_bps": 1000000000, "delay_ns": 5694600, "cost": 1000000}, {"neighbour": 6, "capacity_bps": 1000000000, "delay_ns": 8207900, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r4-sunnyvale:
    <<: *common
    container_name: qosemu-r4-sunnyvale
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"4": "Sunnyvale"}, "neighbours": {"3": "qosemu-r3-seattle:7000", "5": "qosemu-r5-los-angeles:7000", "6": "qosemu-r6-denver:7000"}, "routers": [{"number": 4, "links": [{"neighbour": 3, "capacity_bps": 1000000000, "delay_ns": 5694600, "cost": 1000000}, {"neighbour": 5, "capacity_bps": 1000000000, "delay_ns": 2516500, "cost": 1000000}, {"neighbour": 6, "capacity_bps": 1000000000, "delay_ns": 7520100, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r5-los-angeles:
    <<: *common
    container_name: qosemu-r5-los-angeles
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"5": "Los Angeles"}, "neighbours": {"4": "qosemu-r4-sunnyvale:7000", "8": "qosemu-r8-houston:7000"}, "routers": [{"number": 5, "links": [{"neighbour": 4, "capacity_bps": 1000000000, "delay_ns": 2516500, "cost": 1000000}, {"neighbour": 8, "capacity_bps": 1000000000, "delay_ns": 11036900, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r6-denver:
    <<: *common
    container_name: qosemu-r6-denver
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"6": "Denver"}, "neighbours": {"3": "qosemu-r3-seattle:7000", "4": "qosemu-r4-sunnyvale:7000", "7": "qosemu-r7-kansas-city:7000"}, "routers": [{"number": 6, "links": [{"neighbour": 3, "capacity_bps": 1000000000, "delay_ns": 8207900, "cost": 1000000}, {"neighbour": 4, "capacity_bps": 1000000000, "delay_ns": 7520100, "cost": 1000000}, {"neighbour": 7, "capacity_bps": 1000000000, "delay_ns": 4460300, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r7-kansas-city:
    <<: *common
    container_name: qosemu-r7-kansas-city
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"7": "Kansas City"}, "neighbours": {"6": "qosemu-r6-denver:7000", "8": "qosemu-r8-houston:7000", "10": "qosemu-r10-indianapolis:7000"}, "routers": [{"number": 7, "links": [{"neighbour": 6, "capacity_bps": 1000000000, "delay_ns": 4460300, "cost": 1000000}, {"neighbour": 8, "capacity_bps": 1000000000, "delay_ns": 5211200, "cost": 1000000}, {"neighbour": 10, "capacity_bps": 1000000000, "delay_ns": 3654250, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r8-houston:
    <<: *common
    container_name: qosemu-r8-houston
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"8": "Houston"}, "neighbours": {"5": "qosemu-r5-los-angeles:7000", "7": "qosemu-r7-kansas-city:7000", "9": "qosemu-r9-atlanta:7000"}, "routers": [{"number": 8, "links": [{"neighbour": 5, "capacity_bps": 1000000000, "delay_ns": 11036900, "cost": 1000000}, {"neighbour": 7, "capacity_bps": 1000000000, "delay_ns": 5211200, "cost": 1000000}, {"neighbour": 9, "capacity_bps": 1000000000, "delay_ns": 5639400, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r9-atlanta:
    <<: *common
    container_name: qosemu-r9-atlanta
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"9": "Atlanta"}, "neighbours": {"2": "qosemu-r2-washington-dc:7000", "8": "qosemu-r8-houston:7000", "10": "qosemu-r10-indianapolis:7000"}, "routers": [{"number": 9, "links": [{"neighbour": 2, "capacity_bps": 1000000000, "delay_ns": 4360850, "cost": 1000000}, {"neighbour": 8, "capacity_bps": 1000000000, "delay_ns": 5639400, "cost": 1000000}, {"neighbour": 10, "capacity_bps": 1000000000, "delay_ns": 3439000, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
  r10-indianapolis:
    <<: *common
    container_name: qosemu-r10-indianapolis
    command: router
    environment:
      QOSEMU_NODE: '{"listen": "0.0.0.0:7000", "names": {"10": "Indianapolis"}, "neighbours": {"1": "qosemu-r1-chicago:7000", "7": "qosemu-r7-kansas-city:7000", "9": "qosemu-r9-atlanta:7000"}, "routers": [{"number": 10, "links": [{"neighbour": 1, "capacity_bps": 1000000000, "delay_ns": 1317000, "cost": 1000000}, {"neighbour": 7, "capacity_bps": 1000000000, "delay_ns": 3654250, "cost": 1000000}, {"neighbour": 9, "capacity_bps": 1000000000, "delay_ns": 3439000, "cost": 1000000}], "timing": {"max_path_delay_ns": 76380600, "slack_ns": 250000000, "grace_ns": 2001000000}, "reroute": true, "priorities": [0, 1, 2, 3, 4, 5, 6]}]}'
    depends_on:
    - r0-new-york
volumes:
  key: {}
