// Someone's own relationships of one type. Those of our runs are not among them.
WITH COLLECT { MATCH (run:WeaktiesRun|WeaktiesDraft) RETURN run.name } AS ours
MATCH (start)-[link:$($name)]->(end)
WHERE NOT (start:User|WeaktiesThing AND coalesce(start.run IN ours, false))
  AND NOT (end:User|WeaktiesThing AND coalesce(end.run IN ours, false))
  AND NOT start:WeaktiesRun|WeaktiesDraft
RETURN id(start) AS start, id(end) AS end, properties(link) AS properties
