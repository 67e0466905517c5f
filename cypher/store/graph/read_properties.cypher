// The properties of some users, in order.
UNWIND $nodes AS node
MATCH (user) WHERE id(user) = node
RETURN properties(user) AS properties
