# After Gilde and Bryan (1999), Surviving Price Deregulation. The paper gives the directions; the sizes are invented.
name: Price deregulation
description: Any rate caps, lags and freezes go, customers shop more, and we cut our prices by 2% to win them. From the second year, market prices fall a point a year behind the plan.
set:
  lines.*.jurisdiction: null
  lines.*.market.elasticity: 2
add:
  levers.price: -2%
  lines.*.premium.rate_change: -1%
