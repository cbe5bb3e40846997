name: Inflation spike
description: Inflation jumps by five points in the first year and by three more in the second. Premiums do not follow.
set:
  shocks.inflation: [5%, 3%]
