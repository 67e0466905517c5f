// Give a draft copies of some records.
MATCH (draft:WeaktiesDraft {name: $run})
UNWIND $nodes AS node
MATCH (tick:WeaktiesTick) WHERE id(tick) = node
CREATE (draft)-[:RECORDED]->(copy:WeaktiesTick)
SET copy = properties(tick)
