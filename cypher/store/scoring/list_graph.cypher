// Every row of a recommender of the graph form, as lists: those travel far quicker than rows.
CALL () {
/*RECOMMENDER*/
}
WITH user, id(candidate) AS candidate, score
WHERE candidate IS NOT NULL AND sign(score) IS NOT NULL
WITH id(user) AS user, collect(candidate) AS candidates, collect(score) AS scores
WHERE user IN $weakties_nodes
RETURN user, candidates, scores
