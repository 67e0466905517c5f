// Keep the starting graph, or a replay's timeline, packed, beside the record of tick 0.
MATCH (:WeaktiesRun|WeaktiesDraft {name: $run})-[:RECORDED]->(tick:WeaktiesTick {tick: 0})
SET tick += $packed
