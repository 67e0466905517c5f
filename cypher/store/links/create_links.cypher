// Relationships of one type, each given as [a node, another, its properties].
UNWIND $links AS given
MATCH (start) WHERE id(start) = given[0]
MATCH (end) WHERE id(end) = given[1]
CREATE (start)-[link:$($type)]->(end)
SET link = given[2]
