// Part of serve_users.cypher: every row of one user. sign() refuses what is not a number.
WITH id(candidate) AS candidate, score WHERE candidate IS NOT NULL AND sign(score) IS NOT NULL
RETURN collect(candidate) AS candidates, collect(score) AS scores
