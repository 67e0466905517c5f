// Ends an app's query that names its score. A candidate's first row counts.
WITH weakties_candidate AS offered, head(collect(weakties_score)) AS score
WHERE offered:User AND offered <> user AND NOT (user)-[:FOLLOWS]->(offered)
  AND coalesce(offered.index < $weakties_barred, true)
RETURN offered AS candidate, score LIMIT $weakties_needed
