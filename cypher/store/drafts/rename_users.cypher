// Move every user and thing of one run or draft to another name.
MATCH (user:User|WeaktiesThing {run: $old})
SET user.run = $new
