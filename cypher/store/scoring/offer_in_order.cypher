// Ends an app's query. Its new candidates keep their order, and each scores 1 / its rank.
WITH DISTINCT weakties_candidate AS offered
WHERE offered:User AND offered <> user AND NOT (user)-[:FOLLOWS]->(offered)
  AND coalesce(offered.index < $weakties_barred, true)
WITH offered LIMIT $weakties_needed
WITH collect(offered) AS offers
UNWIND range(1, size(offers)) AS rank
RETURN offers[rank - 1] AS candidate, 1.0 / rank AS score
