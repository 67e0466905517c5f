// The nodes of a run's users and things, and how many relationships lead out of each.
MATCH (user:User|WeaktiesThing {run: $run})
RETURN collect(id(user)) AS nodes, collect(COUNT { (user)-->() }) AS followees
