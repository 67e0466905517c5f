// Move every user of one run or draft to another name.
MATCH (user:User {run: $old})
SET user.run = $new
