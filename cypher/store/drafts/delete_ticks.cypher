// Some records of a draft.
UNWIND $nodes AS node
MATCH (tick:WeaktiesTick) WHERE id(tick) = node
WITH tick WHERE EXISTS { (tick)<-[:RECORDED]-({name: $run}) }
DETACH DELETE tick
