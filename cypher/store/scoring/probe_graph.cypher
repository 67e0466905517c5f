// A recommender of the graph form, bare, for planning it or looking at its first rows.
CALL () {
/*RECOMMENDER*/
}
