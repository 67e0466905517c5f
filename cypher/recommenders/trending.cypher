// Those who gained the most followers in the two ticks before.
// score = the candidate's followers since $lately; outside a replay, those of the run's last two ticks
// Source: ageing in preferential attachment; Dorogovtsev and Mendes, "Evolution of networks with aging of sites", 2000.
// form: graph
MATCH (member:User {run: $run})<-[follow:FOLLOWS]-()
WHERE coalesce(follow.date > $lately, follow.since >= $tick - 2)
WITH member, count(*) AS gained
WITH member, gained, (member.index * 1583458089 + $seed) % 2147483647 AS hash
ORDER BY gained DESC, hash * hash % 2147483647
// A chart for each group, read as `popular` reads its own.
WITH member.group AS group, collect([member, gained]) AS chart
WITH collect(chart) AS charts
UNWIND $users AS index
MATCH (user:User {run: $run, index: index}) USING INDEX user:User(run, index)
WITH charts, user, coalesce($limit + COUNT { (user)-[:FOLLOWS]->() } + 1, $size) AS depth
UNWIND charts AS chart
UNWIND chart[..depth] AS entry
RETURN user, entry[0] AS candidate, entry[1] AS score
