// Whether any user of a run has that property.
RETURN EXISTS { (user:User {run: $run}) WHERE user[$property] IS NOT NULL } AS found
