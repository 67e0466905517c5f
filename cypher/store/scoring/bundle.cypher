// Short rows travel as one, since the driver spends more on a row than on its few numbers.
// Long ones stay apart, so that too many candidates are refused before Python holds them all.
CALL () {
/*ROWS*/
}
WITH CASE WHEN size(candidates) > 1000 THEN user END AS apart,
     collect([user, candidates, scores]) AS rows
RETURN rows
