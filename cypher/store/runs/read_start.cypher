// What keep_start.cypher kept.
MATCH (:WeaktiesRun {name: $run})-[:RECORDED]->(tick:WeaktiesTick {tick: 0})
WHERE tick.start_ids IS NOT NULL
RETURN tick.start_ids AS ids, tick.start_follows AS follows
