"""Small files in the formats that are only read."""

GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
 <meta><creator>A program</creator><description>Ferries</description></meta>
 <graph defaultedgetype="directed">
  <attributes class="node">
   <attribute id="0" title="berths" type="integer"/>
   <attribute id="1" title="open" type="boolean"><default>true</default></attribute>
   <attribute id="2" title="tags" type="liststring"/>
  </attributes>
  <attributes class="edge"><attribute id="0" title="hours" type="listdouble"/></attributes>
  <nodes>
   <node id="kiel" label="Kiel">
    <attvalues><attvalue for="0" value="4"/><attvalue for="2" value="cars|rail"/></attvalues>
    <viz:position x="1.5" y="-2"/><viz:color r="255" g="0" b="16"/>
    <nodes><node id="pier"><attvalue for="1" value="false"/></node></nodes>
   </node>
   <node id="göteborg"><attvalues><attvalue for="2" value='["a, b", c]'/></attvalues></node>
  </nodes>
  <edges>
   <edge id="0" source="kiel" target="göteborg" weight="2">
    <attvalues><attvalue for="0" value="[14, 14.5]"/></attvalues>
   </edge>
   <edge id="night" source="kiel" target="göteborg"/>
  </edges>
 </graph>
</gexf>
"""

GML = """# Ferries
Creator "A program"
graph [
  directed 1
  name "Baltic"
  node [ id 1 label "G&ouml;teborg &notes; #1" at [ x 1.5 y -2 ] ]
  node [ id 2 label "Kiel" tag "cars" tag "rail" ]
  edge [ source 2 target 1 hours 1.4e1 ]
]
"""

PAJEK = """% Ferries
*Network Baltic
*Vertices 3
1 "Kiel" 0.1 0.2 0.5 box ic Red
2 "Göteborg C"
3 Oslo
*Arcs :1 "night"
1 2 14 c Blue
*Arcslist
3 1 2
*Matrix
0 0 2.5
0 0 0
0 0 0
"""

MATRIX_MARKET = """%%MatrixMarket matrix coordinate real symmetric
% Ferries
4 4 3
2 1 14.5
3 1 0
3 3 -1e-3
"""

MATRIX = """port,Kiel,Göteborg,Oslo
Kiel,0,14.5,20
Göteborg,14,0,0
Oslo,0,0,1
"""

CYTOSCAPE = """{"data": {"name": "Baltic"}, "elements": {
  "nodes": [{"data": {"id": "a", "k": 1}, "position": {"x": 1, "y": 2}}, {"data": {"id": "b"}}],
  "edges": [{"data": {"source": "a", "target": "b", "w": 2}, "selected": false}]}}
"""

GRAPHOLOGY = """{"options": {"type": "undirected", "multi": true}, "attributes": {"name": "Baltic"},
  "nodes": [{"key": "a", "attributes": {"k": 1}}, {"key": "b"}],
  "edges": [{"key": "geid_1_0", "source": "a", "target": "b", "attributes": {"w": 2}}]}
"""

BY_FORMAT = {
    "gexf": [GEXF],
    "gml": [GML],
    "pajek": [PAJEK],
    "mtx": [MATRIX_MARKET, "%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 1\n0 0\n"],
    "matrix": [MATRIX, "0 1 1\n1 0 0\n0 1 0\n", "a;b\n0;1,5\n2;0\n"],
    "node_link": [CYTOSCAPE, GRAPHOLOGY, '[["a", "b", 1], ["b", "c", {"w": 2}]]'],
    "dot": ['digraph { charset=l1; subgraph s { a, b } -> { c } [label=<<b>x</b>>]; a:n -> "e" }'],
}
