// The nodes that hold the records of a run or a draft.
MATCH (run:WeaktiesRun|WeaktiesDraft {name: $run})-[:RECORDED]->(tick:WeaktiesTick)
RETURN collect(id(tick)) AS nodes
