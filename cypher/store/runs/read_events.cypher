// A run's events, a row for each tick.
MATCH (run:WeaktiesRun {name: $run})-[:RECORDED]->(tick:WeaktiesTick)
WITH tick ORDER BY tick.tick
RETURN tick.tick AS tick, tick.events AS events
