// New properties for some users, and colour labels unless those are null.
// A user who no longer has the expected values has been edited, and is left alone.
UNWIND $users AS given
MATCH (user) WHERE id(user) = given[0]
// Takes the lock before the values are read.
SET user.index = user.index
WITH user, given WHERE all(name IN keys(given[3]) WHERE user[name] = given[3][name])
SET user += given[1]
FOREACH (colours IN [each IN [given[2]] WHERE each IS NOT NULL] |
  REMOVE user:Red:Blue:Green:Orange:Purple:Teal:Yellow:Pink
  SET user:$(colours)
)
RETURN count(*) AS changed
