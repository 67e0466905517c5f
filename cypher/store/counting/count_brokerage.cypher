// By the broker's group: the pairs (fan, stranger) where a fan from that group follows the broker,
// the broker follows a stranger from another, and the fan does not.
MATCH (broker:User {run: $run})
WITH broker, broker.group AS group
MATCH (broker)-[:FOLLOWS]->(stranger) WHERE stranger.group <> group
WITH broker, group, stranger, [(stranger)<-[:FOLLOWS]-(other) | other] AS reached
RETURN group,
       sum(COUNT { (broker)<-[:FOLLOWS]-(fan) WHERE fan.group = group AND NOT fan IN reached }) AS pairs
