// Friends of friends, ranked as a search engine would: choosy friends and small accounts count more.
// score = Σ over paths user → m → candidate of ln((N − followees(m) + ½) / (followees(m) + ½)),
//         times ($k + 1) / ($k · (1 − $b + $b · followers(candidate) / the mean of followers) + 1)
// N is the number of users. An m who follows half of them or more counts for nothing.
// Source: BM25 for contacts; Sanz-Cruzado, Castells, Macdonald and Ounis, "Effective contact
// recommendation in social networks by adaptation of information retrieval models", 2020.
// param k = 1
// param b = 0.1
MATCH (user)-[:FOLLOWS]->(m)
WITH m, COUNT { (m)-[:FOLLOWS]->() } AS followees WHERE 2 * followees < $size
WITH m, log(($size - followees + 0.5) / (followees + 0.5)) AS weight
MATCH (m)-[:FOLLOWS]->(candidate)
WITH candidate, sum(weight) AS total
WITH candidate, total, $follower_counts[candidate.index] / (1.0 * $follow_count / $size) AS fame
RETURN candidate, total * ($k + 1) / ($k * (1 - $b + $b * fame) + 1) AS score
