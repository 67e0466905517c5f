// Delete follows, then create others.
// $unfollowed holds one number for each follow to delete: the other's node × $stride + the user's
// place in $unfollowers. One long list is hashed, where many short ones would each be searched.
CALL () {
  UNWIND range(0, size($unfollowers) - 1) AS place
  MATCH (user) WHERE id(user) = $unfollowers[place]
  WITH user, place
  MATCH (user)-[follow:FOLLOWS]->(other) WHERE id(other) * $stride + place IN $unfollowed
  DELETE follow
}
// A row is [a user's node, the nodes that it follows].
CALL () {
  UNWIND $follows AS batch
  WITH batch.properties AS properties, batch.rows AS rows
  UNWIND rows AS row
  MATCH (user) WHERE id(user) = row[0]
  UNWIND row[1] AS node
  MATCH (other) WHERE id(other) = node
  CREATE (user)-[follow:FOLLOWS]->(other)
  WITH follow, properties WHERE properties IS NOT NULL
  SET follow = properties
}
