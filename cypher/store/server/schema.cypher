// What weakties adds to the schema. Each statement is run by itself.
CREATE CONSTRAINT weakties_run_name IF NOT EXISTS FOR (run:WeaktiesRun) REQUIRE run.name IS UNIQUE;
CREATE INDEX weakties_user_run IF NOT EXISTS FOR (user:User) ON (user.run);
CREATE INDEX weakties_user_index IF NOT EXISTS FOR (user:User) ON (user.run, user.index);
CREATE INDEX weakties_thing_run IF NOT EXISTS FOR (thing:WeaktiesThing) ON (thing.run);
CREATE INDEX weakties_thing_index IF NOT EXISTS FOR (thing:WeaktiesThing) ON (thing.run, thing.weakties_index)
