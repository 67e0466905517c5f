// The nodes of a run's things that have those numbers.
UNWIND $numbers AS number
MATCH (thing:WeaktiesThing {run: $run, weakties_index: number})
RETURN number, id(thing) AS node
