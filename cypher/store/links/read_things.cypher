// A run's things.
MATCH (thing:WeaktiesThing {run: $run})
RETURN id(thing) AS node, labels(thing) AS labels, properties(thing) AS properties
ORDER BY thing.weakties_index
