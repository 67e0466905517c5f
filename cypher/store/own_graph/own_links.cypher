// The relationships of one type that lead out of some nodes, with their properties if those are wanted.
UNWIND $nodes AS node
MATCH (user) WHERE id(user) = node
RETURN node, [(user)-[link]->(other) WHERE type(link) = $type |
               CASE WHEN $detailed THEN [id(other), properties(link)] ELSE id(other) END] AS links
