// Run a recommender of the usual form for each user of a batch.
UNWIND $weakties_nodes AS node
MATCH (user:User) WHERE id(user) = node
WITH user
CALL (user) {
  CALL (user) {
/*RECOMMENDER*/
  }
/*CHOICE*/
}
RETURN id(user) AS user, candidates, scores
