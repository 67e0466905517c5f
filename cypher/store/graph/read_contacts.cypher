// For each [user, candidate]: those the user follows who are tied to the candidate, either way.
UNWIND $pairs AS pair
MATCH (user) WHERE id(user) = pair[0]
MATCH (candidate) WHERE id(candidate) = pair[1]
CALL (user, candidate) {
  WITH [(candidate)-[:FOLLOWS]-(other) | other] AS contacts
  MATCH (user)-[:FOLLOWS]->(link) WHERE link IN contacts
  WITH link ORDER BY link.index
  RETURN collect(id(link)) AS links
}
RETURN links[..3] AS first, size(links) AS count
