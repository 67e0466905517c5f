// A recommender of the usual form, bare, for planning it or looking at its first rows.
MATCH (user:User {run: $run})
WITH user ORDER BY COUNT { (user)-[:FOLLOWS]->() } = 0 LIMIT 20
CALL (user) {
/*RECOMMENDER*/
}
