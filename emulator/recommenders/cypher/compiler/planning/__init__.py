"""The pass from a query's tree to a plan."""
