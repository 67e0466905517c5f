// The labels and properties of some nodes.
UNWIND $nodes AS node
MATCH (thing) WHERE id(thing) = node
RETURN node, labels(thing) AS labels, properties(thing) AS properties
