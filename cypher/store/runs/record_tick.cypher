// Keep a tick's record, and move the run on to it.
MATCH (run:WeaktiesRun|WeaktiesDraft {name: $run})
SET run += $header
CREATE (run)-[:RECORDED]->(tick:WeaktiesTick)
SET tick = $tick
