// Run a recommender of the graph form, then part its rows by user.
// Two lists for each user take a fraction of the heap that grouping by pair would.
CALL () {
/*RECOMMENDER*/
}
WITH user, candidate, score WHERE candidate IS NOT NULL AND score IS NOT NULL
WITH user, collect(candidate) AS found, collect(score) AS values
WHERE id(user) IN $weakties_nodes
CALL (user, found, values) {
  UNWIND range(0, size(found) - 1) AS position
  WITH found[position] AS candidate, values[position] AS score
/*CHOICE*/
}
RETURN id(user) AS user, candidates, scores
