// Some of what keep_start.cypher kept, if it is all there.
MATCH (:WeaktiesRun|WeaktiesDraft {name: $run})-[:RECORDED]->(tick:WeaktiesTick {tick: 0})
WITH [key IN $keys | tick[key]] AS packed WHERE none(each IN packed WHERE each IS NULL)
RETURN packed
