# After Gilde and Bryan (1999), Surviving Price Deregulation. The paper gives the directions; the sizes are invented.
name: Price deregulation
description: Rate caps, lags and freezes go, customers shop more, and market prices fall a point a year behind the plan.
set:
  lines.*.jurisdiction: null
  lines.*.market.elasticity: 2
add:
  lines.*.premium.rate_change: -1%
