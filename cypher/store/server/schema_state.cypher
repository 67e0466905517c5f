// The state of the indexes of schema.cypher, under whatever names they have.
SHOW RANGE INDEXES YIELD labelsOrTypes, properties, state
WHERE labelsOrTypes + properties IN [['WeaktiesRun', 'name'], ['User', 'run'], ['User', 'run', 'index'],
                                     ['WeaktiesThing', 'run'], ['WeaktiesThing', 'run', 'weakties_index']]
RETURN state
