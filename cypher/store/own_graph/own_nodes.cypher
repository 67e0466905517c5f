// Someone's own nodes of one label. The users of our runs are not among them.
// Neo4j 5.26 scans every node for a dynamic label, so a plain one is written in its place.
WITH COLLECT { MATCH (run:WeaktiesRun|WeaktiesDraft) RETURN run.name } AS ours
MATCH (node:$($name)) WHERE NOT (node:User AND coalesce(node.run IN ours, false))
RETURN id(node) AS node, properties(node) AS properties,
       [label IN labels(node) WHERE label IN $further] AS labels
