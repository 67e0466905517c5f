MATCH (me:Person {name: $name})-[:MEMBER_OF]->(club:Club)<-[:MEMBER_OF]-(other:Person)
WHERE NOT (me)-[:FOLLOWS]->(other)
RETURN other.name AS name, collect(club.name) AS clubs
ORDER BY size(clubs) DESC
LIMIT $limit
