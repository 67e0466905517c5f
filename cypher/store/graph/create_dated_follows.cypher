// Follows that share $properties, and each have a date of their own, or null.
// A row is [a user's node, the nodes that it follows, their dates].
UNWIND $rows AS row
MATCH (user) WHERE id(user) = row[0]
UNWIND range(0, size(row[1]) - 1) AS place
MATCH (other) WHERE id(other) = row[1][place]
CREATE (user)-[follow:FOLLOWS {date: row[2][place]}]->(other)
SET follow += $properties
