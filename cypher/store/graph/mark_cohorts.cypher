// Give each user its cohort, as a property and, for Browser's style, a label. Null takes both away.
MATCH (user:User {run: $run})
WITH user, CASE WHEN id(user) IN $treated THEN 'treated' WHEN $treated IS NOT NULL THEN 'control' END AS cohort
WHERE coalesce(user[$property], '') <> coalesce(cohort, '')
SET user[$property] = cohort
REMOVE user:Treated
WITH user, cohort WHERE cohort = 'treated'
SET user:Treated
