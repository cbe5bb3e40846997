name: Fast growth
description: From the second year, every line's exposure grows ten points a year faster than planned, at the planned prices.
add:
  lines.*.premium.growth: 10%
