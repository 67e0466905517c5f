// A tick's counts, with what shows whether anyone else has changed the graph.
CALL () {
/*COUNT*/
}
CALL (nodes) {
  UNWIND nodes AS node
  MATCH (user) WHERE id(user) = node
  RETURN collect([user.id, [name IN $traits | user[name]]]) AS users,
         // Squared, so that follows which swap their ends do not add up the same.
         sum(CASE WHEN $thorough THEN reduce(
           total = 0,
           mixed IN [(user)-[:FOLLOWS]->(other) | (node * 48271 + id(other)) % 2147483647] |
           total + mixed * mixed % 2147483647
         ) ELSE 0 END) AS checksum
}
RETURN *
