// Goes before rank.cypher, unless the recommender plainly returns each candidate once.
WITH candidate, sum(score) AS score
