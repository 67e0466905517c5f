// Keep the starting graph, packed, beside the record of tick 0.
MATCH (:WeaktiesRun|WeaktiesDraft {name: $run})-[:RECORDED]->(tick:WeaktiesTick {tick: 0})
SET tick.start_ids = $ids, tick.start_follows = $follows
