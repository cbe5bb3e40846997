name: Reserve deterioration
description: All of today's unpaid claims turn out 15% higher, and this is found in the first year.
set:
  shocks.reserves: [15%]
