// Some nodes, unless they are a run's or ours.
UNWIND $nodes AS node
MATCH (other:!WeaktiesThing&!WeaktiesRun&!WeaktiesDraft&!WeaktiesTick) WHERE id(other) = node
WITH node, other WHERE NOT (other:User AND other.run IS NOT NULL)
RETURN node, labels(other) AS labels, properties(other) AS properties
