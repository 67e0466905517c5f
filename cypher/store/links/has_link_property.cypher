// Whether any relationship that leads out of a run's users has that property.
RETURN EXISTS { (:User {run: $run})-[link]->() WHERE link[$property] IS NOT NULL } AS found
