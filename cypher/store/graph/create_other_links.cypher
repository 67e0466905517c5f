// Relationships that are not follows, each given as [a node, another, its type, its properties].
UNWIND $links AS given
MATCH (user) WHERE id(user) = given[0]
MATCH (other) WHERE id(other) = given[1]
CREATE (user)-[link:$(given[2])]->(other)
SET link = given[3]
