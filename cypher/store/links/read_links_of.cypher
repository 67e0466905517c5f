// The relationships of some nodes that are no follows: those that lead out, and those that come in
// from a node outside the run.
UNWIND $nodes AS node
MATCH (own) WHERE id(own) = node
WITH node,
     [(own)-[link:!FOLLOWS]->(other) | [type(link), id(other), properties(link)]] AS leaving,
     [(own)<-[link:!FOLLOWS]-(other:!User&!WeaktiesThing) | [type(link), id(other), properties(link)]] AS arriving
WHERE leaving <> [] OR arriving <> []
RETURN node, leaving, arriving
