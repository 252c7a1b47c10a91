"""One small file in each format."""

CSV = """\
source,target,capacity_mbps,delay_ms,cost
Zürich,São Paulo,1500,2.5,1200.5
São Paulo,New York,155,0.125,20
"""

GRAPHML = """\
<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="n" for="node" attr.name="label"/>
  <key id="x" for="node" attr.name="Longitude"/>
  <key id="y" for="node" attr.name="Latitude"/>
  <key id="raw" for="edge" attr.name="LinkSpeedRaw"/>
  <key id="text" for="edge" attr.name="LinkLabel"/>
  <key id="w" for="edge" attr.name="metric"><default>7</default></key>
  <graph edgedefault="undirected">
    <node id="0"><data key="n">Pole</data><data key="x">0</data><data key="y">90</data></node>
    <node id="1"><data key="n">Hub</data><data key="x">0</data><data key="y">0</data></node>
    <node id="2"><data key="n">Hub</data></node>
    <edge id="e" source="0" target="1"><data key="raw">1000000000.0</data></edge>
    <edge id="e" source="1" target="0"><data key="text">2x10Gb/s</data></edge>
    <edge source="1" target="2"><data key="text">OC-48</data><data key="w">2.5</data></edge>
  </graph>
</graphml>
"""

GML = """\
# drawn by hand
graph [
  node [ id 0 label "K&#246;ln [west]" Country "DE" graphics [ x 1.5 y -2 ] ]
  node [ id 1 label "AT&T" Country "US" ]
  edge [ source 0 target 1 capacity_gbps 1e1 lat 3 ]
  edge [ source 0 target 1 capacity_gbps 2.5 lat 2 ]
]
"""

JSON = """\
{"directed": true, "graph": {"capacity_unit": "Gbps", "demands": {"0": {"1": 4}}},
 "nodes": [{"id": 0, "name": "a"}, {"id": 1, "name": "b"}],
 "links": [{"source": 0, "target": 1, "capacity": 2, "delay": "5ms"},
           {"source": 1, "target": 0, "capacity": 1, "delay": "6ms"}]}
"""

SNDLIB = """\
?SNDlib native format; type: network; version: 1.0
META (
  granularity = 15min
  time = 20050504-1530
  origin = somewhere (far
)
NODES (
  a ( 0.0 0.0 )
  b ( 0.0 1.0 )
  c
)
LINKS (
  L1 ( a b ) 622.00 0.00 1.50 9.00 ( 155.00 10.00 )
  L2 ( b c ) 0.00 0.00 2.00 9.00 ( 40.00 10.00 160.00 30.00 )
)
DEMANDS (
  D1 ( a c ) 1 12.50 UNLIMITED
  D2 ( c b ) 1 0.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P1 ( L1 L2 )
  )
)
"""

SNDLIB_XML = """\
<network xmlns="http://sndlib.zib.de/network">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="a"><coordinates><x>0.0</x><y>0.0</y></coordinates></node>
   <node id="b"><coordinates><x>0.0</x><y>1.0</y></coordinates></node>
   <node id="c"/>
  </nodes>
  <links>
   <link id="L1"><source>a</source><target>b</target><routingCost>1.5</routingCost>
    <preInstalledModule><capacity>622.0</capacity></preInstalledModule></link>
   <link id="L2"><source>b</source><target>c</target><routingCost>2</routingCost></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>a</source><target>c</target><demandValue> 12.5 </demandValue></demand>
 </demands>
</network>
"""

REPETITA = """\
NODES 2
label x y
west 0.0 0.0
east 1.0 0.0

EDGES 2
label src dest weight bw delay
edge_0 0 1 10 2500 1913
edge_1 1 0 20 1000 0
"""

REPETITA_DEMANDS = "DEMANDS 2\nlabel src dest bw\nd0 0 1 300\nd1 1 0 5\n"

BRITE = """\
Topology: ( 3 Nodes, 2 Edges )
Model (1 - RTWaxman):  3 1000 100 1 2 0.15 0.2 1 1 10.0 1024.0 \0

Nodes: ( 3 )
7 1 3 1 1 40 RT_NODE
8 0 3 2 2 40 RT_NODE
9 4 3 1 1 41 RT_NODE

Edges: (2):
0 7 8 3.0 1.1 10.5 40 40 E_RT U
1 8 9 4.0 -1.00 20.0 40 41 E_AS D
"""

INET = "3 2\n0\t5\t6\n1\t7\t8\n2\t1\t1\n0\t1\t10\n1\t2\t20\n"

EDGE_LIST = "# lengths\n3\n2\n1 2\t1050\n2   3 600  # the long way\n"

SQUARE = ",a,b,c\na,0,1200.5,3\nb,4,0,\nc,1,2,0\n"

TOPOLOGIES = {
    "csv": CSV,
    "graphml": GRAPHML,
    "gml": GML,
    "json": JSON,
    "sndlib": SNDLIB,
    "sndlib-xml": SNDLIB_XML,
    "repetita": REPETITA,
    "brite": BRITE,
    "inet": INET,
    "edgelist": EDGE_LIST,
}
