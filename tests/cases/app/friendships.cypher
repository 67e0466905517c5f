// a limit that the user would take
MATCH (me:Person {id: $id})-[:KNOWS]-()-[:KNOWS]-(o)
RETURN o.id, count(*) AS n ORDER BY n DESC, o.id LIMIT 3;

// three hops
MATCH (me:Person {id: $id})-[:KNOWS*3]-(o)
RETURN o.id, count(*) AS n ORDER BY n DESC, o.id LIMIT 20;

// two or three
MATCH (me:Person {id: $id})-[:KNOWS*2..3]-(o)
RETURN o.id, count(*) AS n ORDER BY n DESC, o.id LIMIT 20;

// two paths
MATCH (me:Person {id: $id})-[:KNOWS]-(f), (f)-[:KNOWS]-(o)
RETURN o.id, count(f) AS n, COUNT { (o)-[:KNOWS]-() } AS d ORDER BY n + d DESC, o.id LIMIT 9;

// with follows
MATCH (me:Person {id: $id})-[:KNOWS|FOLLOWS]-()-[:KNOWS]-(o:Person)
RETURN o.id, count(*) AS n ORDER BY n DESC, o.id LIMIT 9;

// in a condition
MATCH (me:Person {id: $id})-[:MEMBER_OF]->()<-[:MEMBER_OF]-(o)
WHERE NOT (me)-[:KNOWS]-()-[:KNOWS]-(o)
RETURN DISTINCT o.id ORDER BY o.id LIMIT 9;

// the shortest path
MATCH (me:Person {id: $id})-[:MEMBER_OF]->()<-[:MEMBER_OF]-(o)
WITH DISTINCT me, o WHERE o <> me
MATCH p = shortestPath((me)-[:KNOWS*..4]-(o))
RETURN o.id ORDER BY length(p), o.id LIMIT 9;
