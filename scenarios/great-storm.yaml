name: Great storm
description: A storm of 20,000 in the first year, besides any others. It exhausts the starter's catastrophe cover, and reaches the first layer of the four-line insurer's.
set:
  shocks.losses.great_storm: {amount: 20_000, falls_on: storm}
