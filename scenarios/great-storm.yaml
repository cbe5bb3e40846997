name: Great storm
description: A storm of 12,000 in the first year, besides any others.
set:
  shocks.losses.great_storm: {amount: 12_000, falls_on: storm}
