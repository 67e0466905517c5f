// The paper's ARM: people of other groups who are tied to those you follow in your own.
// score = Σ over m of the user's group whom the user follows,
//           of ([m follows candidate] + [candidate follows m]) / (|the user's group| − 1)
// Source: Luo, Nettasinghe and Krishnamurthy, arXiv:2108.12741, Algorithm 1.
// form: graph
// split: users
MATCH (member:User {run: $run}) WHERE member.group IS NOT NULL
WITH member.group AS group, collect(member) AS members
// Cross follows are few, so the search starts from them. A list is quicker to test than a property.
UNWIND members AS follower
MATCH (follower)-[:FOLLOWS]->(followed) WHERE NOT followed IN members
WITH follower, group, collect(followed) AS outsiders
UNWIND [outsider IN outsiders WHERE outsider.group <> group] AS followed
UNWIND [[follower, followed], [followed, follower]] AS ends
WITH ends[0] AS m, collect(ends[1]) AS contacts
WITH collect([m, contacts]) AS bridges
WITH bridges, COLLECT {
  MATCH (user:User {run: $run}) WHERE user.index + 0 IN $users AND user.group IS NOT NULL RETURN user
} AS served
UNWIND bridges AS bridge
WITH served, bridge[0] AS m, bridge[1] AS contacts
WITH contacts, 1 / ($group_sizes[m.group] - 1.0) AS share,
     [(user)-[:FOLLOWS]->(m) WHERE user IN served | user] AS followers
// Followers from other groups are contacts, so the rest are of m's own. Rows for a pair add up.
UNWIND [user IN followers WHERE NOT user IN contacts] AS user
UNWIND contacts AS candidate
RETURN user, candidate, share AS score
