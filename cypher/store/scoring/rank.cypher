// Part of serve_users.cypher and serve_graph.cypher: one user's best $limit new candidates.
// Candidates are pooled by score, and only the best pools are ever opened.
WITH score, collect(candidate) AS pool WHERE sign(score) > 0
WITH pool, toFloat(score) AS score, 10.0 ^ (11 - floor(log10(score))) AS scale
WITH CASE WHEN 1e-290 < score < 1e290 THEN floor(score * scale + 0.5) / scale ELSE score END AS score,
     collect(pool) AS pools
ORDER BY score DESC
WITH collect([score, pools]) AS levels
WITH levels, (user.index * 1103515245 + $weakties_ties) % 2147483647 AS salt
// An intervention needs the best cross and the best inside candidates: [true, false]. Else [null].
UNWIND $weakties_sides AS cross
CALL (user, levels, salt, cross) {
  UNWIND levels AS level
  CALL (user, level, salt, cross) {
    UNWIND level[1] AS pool
    UNWIND pool AS candidate
    WITH candidate WHERE cross IS NULL OR cross = coalesce(candidate.group <> user.group, false)
    // The hash of tie_order() in ranking.py.
    WITH candidate, (toInteger(candidate.index) % 2147483647 * 1583458089 + salt * salt % 2147483647) % 2147483647 AS hash
    WITH candidate, (hash * hash % 2147483647 + $weakties_ties) % 2147483647 AS hash
    WITH candidate ORDER BY hash * hash % 2147483647, candidate.index
    // After the sort and before the limit, this runs on a handful of rows.
    WHERE candidate:User AND candidate.run = $run AND candidate <> user
      AND coalesce(candidate.index < $weakties_barred, true)
      AND NOT (user)-[:FOLLOWS]->(candidate)
    RETURN candidate LIMIT $limit
  }
  RETURN candidate, level[0] AS score LIMIT $limit
}
RETURN collect(id(candidate)) AS candidates, collect(score) AS scores
