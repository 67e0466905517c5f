// What weakties adds to the schema. Each statement is run by itself.
CREATE CONSTRAINT weakties_run_name IF NOT EXISTS FOR (run:WeaktiesRun) REQUIRE run.name IS UNIQUE;
CREATE INDEX weakties_user_run IF NOT EXISTS FOR (user:User) ON (user.run);
CREATE INDEX weakties_user_index IF NOT EXISTS FOR (user:User) ON (user.run, user.index)
