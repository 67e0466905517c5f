// Things, each given as [its labels beside ours, its properties]. The nodes come back in order.
UNWIND $things AS given
CREATE (thing:WeaktiesThing:$(given[0]))
SET thing = given[1]
RETURN collect(id(thing)) AS nodes
