// A run's records from tick $first to $last.
MATCH (run:WeaktiesRun|WeaktiesDraft {name: $run})-[:RECORDED]->(tick:WeaktiesTick)
WHERE $first <= tick.tick <= $last
RETURN tick.record AS record, tick.commit AS commit
ORDER BY tick.tick
