// a variable named as ours
MATCH (candidate:Person {id: $id})-[:FOLLOWS]->(score)-[:FOLLOWS]->(user:Person)
WITH user, count(score) AS node
RETURN user.id ORDER BY node DESC, user.id;

// our words in text
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person) /* $id (x:Person) */ WHERE other.city <> '(:Person) $id'
WITH other AS `Person`, count(*) AS `FOLLOWS`
RETURN `Person`.id ORDER BY `FOLLOWS`, `Person`.id;

// no variable for the user
MATCH (:Person {handle: $handle})-[:FOLLOWS*2]->(o:Person)
WHERE NOT (:Person {handle: $handle})-[:BLOCKED]->(o)
RETURN DISTINCT o.handle ORDER BY o.handle;

// the user last
MATCH (o:Person)<-[:FOLLOWS]-()<-[:FOLLOWS]-(me:Person) WHERE o.active AND toLower(me.handle) = toLower($handle)
RETURN o, count(*) ORDER BY count(*) DESC, o.id LIMIT 4;

// the key by way of WITH
WITH $id AS mine
MATCH (me:Person {id: mine})<-[:FOLLOWS]-(o) WHERE o.id <> mine
RETURN o.id ORDER BY abs(o.id - mine), o.id;

// the user twice
MATCH (me:Person {id: $id})-[:MEMBER_OF]->(c)
WITH collect(c) AS clubs
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person) WHERE any(c IN clubs WHERE (other)-[:MEMBER_OF]->(c))
RETURN DISTINCT other.id AS id ORDER BY id;

// a property, passed on
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
WITH other.handle AS name, count(*) AS n ORDER BY n DESC, name
WITH name, n LIMIT 7
RETURN name, n;

// the user first
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
RETURN other.id AS id, me.id, count(*) AS n ORDER BY n DESC, id;

// a map
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
WITH other, count(*) AS n
RETURN {id: other.id, n: n} AS card ORDER BY card.n DESC, card.id LIMIT 6;

// maps, unwound
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
WITH other, count(*) AS n
WITH collect({who: other, n: n}) AS rows
UNWIND rows AS row
RETURN row.who.id AS id ORDER BY row.n DESC, id;

// one list
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
WITH other, count(*) AS n ORDER BY n DESC, other.id
RETURN collect(other.id)[..5] AS ids;

// a list of nodes
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
WITH DISTINCT other ORDER BY other.id DESC
WITH collect(other) AS others
RETURN others[0..4];

// rows that repeat
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
RETURN other.id, via.id ORDER BY via.id DESC, other.id LIMIT 12;

// a union
MATCH (me:Person {id: $id})<-[:FOLLOWS]-(o)
RETURN o.id AS id ORDER BY id LIMIT 2
UNION
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
RETURN DISTINCT other.id AS id ORDER BY id DESC LIMIT 3;

// a subquery
MATCH (me:Person {id: $id})
CALL {
WITH me
MATCH (me)-[:FOLLOWS]->()-[:FOLLOWS]->(o:Person)
RETURN o
UNION ALL
WITH me
MATCH (me)-[:MEMBER_OF]->()<-[:MEMBER_OF]-(o)
RETURN o }
WITH o, count(*) AS n WHERE o.id <> $id
RETURN o.id ORDER BY n DESC, o.id LIMIT 8;

// sorted in a subquery
CALL {
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
RETURN other, count(*) AS n ORDER BY n DESC, other.id LIMIT 5 }
RETURN other.handle;

// everyone, with no label
MATCH (me:Person {id: $id}), (o) WHERE o.city = me.city
RETURN o.id ORDER BY o.id LIMIT 9;

// all the things
MATCH (c:Club {open: true})
WITH count(c) AS open
MATCH (me:Person {id: $id})-[:FOLLOWS]->()-[:FOLLOWS]->(o:Person)
RETURN DISTINCT o.id AS id, o.id % open AS k ORDER BY k, id;

// id, group and index
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person) WHERE other.group <> me.group AND other.id % 2 = 0
RETURN DISTINCT other ORDER BY other.index;

// the groups' column
MATCH (me:Person {id: $id})-[:FOLLOWS]->()-[:FOLLOWS]->(o:Person {city: me.city, group: 1})
RETURN DISTINCT o.id ORDER BY o.id;

// a second label
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person) WHERE other:Verified
RETURN DISTINCT other.id ORDER BY other.id;

// a date
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person) WHERE other.seen > me.seen - duration('P20D')
RETURN DISTINCT other ORDER BY other.seen.dayOfWeek, other.id;

// a property of follows
MATCH (me:Person {id: $id})-[a:FOLLOWS]->()-[b:FOLLOWS]->(o:Person) WHERE a.since >= 2005
RETURN o.id, sum(b.since - a.since) AS s ORDER BY s DESC, o.id;

// things of things
MATCH (me:Person {id: $id})-[:MEMBER_OF]->(:Club)-[:ABOUT]->(t)<-[:ABOUT]-()-[:RUN_BY]->(o) WHERE t.id > 0
RETURN o.id, count(t) AS n ORDER BY n DESC, o.id;

// followed things
MATCH (me:Person {id: $id})-[:FOLLOWS]->(:Topic)<-[:FOLLOWS]-(o:Person)
RETURN o.id ORDER BY o.id;

// any type
MATCH (me:Person {id: $id})-[r]->()<-[s]-(o:Person) WHERE type(r) = type(s) AND type(r) <> 'FOLLOWS'
RETURN o.id, count(*) AS n ORDER BY n DESC, o.id LIMIT 9;

// several types
MATCH (me:Person {id: $id})-[:KNOWS|FOLLOWS]-(x)-[:BLOCKED]->(o) WHERE 'Verified' IN labels(x)
RETURN o.id, count(*) AS n ORDER BY n DESC, o.id;

// a second page
MATCH (me:Person {id: $id})-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)
RETURN DISTINCT other.id ORDER BY other.id SKIP 3 LIMIT 3;
