// The nodes of a run's users, and how many others each follows.
MATCH (user:User {run: $run})
RETURN collect(id(user)) AS nodes, collect(COUNT { (user)-->() }) AS followees
