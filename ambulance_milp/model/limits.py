"""The largest inputs accepted. docs/instances.md lists them for users."""

MAX_SECTORS = 200_000
MAX_FLEET = 10_000_000
#: Load is the mean number of busy ambulances: calls per hour times hours per call.
MAX_SECTOR_LOAD = 100_000
MAX_COUNTY_LOAD = 1_000_000
#: (sector, count) pairs that the tables may hold.
MAX_CHOICES = 10_000_000
MAX_MINUTES = 100_000
#: Up to these, a double resolves the tolerances to which optimality is proven.
MAX_MONEY = 1e12
MAX_WEIGHT = 1e6
