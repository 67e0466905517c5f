// What each of a run's ticks kept of its offers: those alone, or all its events.
MATCH (run:WeaktiesRun {name: $run})-[:RECORDED]->(tick:WeaktiesTick)
WHERE 0 < tick.tick < $before AND tick.offered > 0
RETURN coalesce(tick.offers, tick.events) AS packed
