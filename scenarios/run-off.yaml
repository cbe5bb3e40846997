name: Run-off
description: Nothing more is written, and no dividend is paid. The unearned premium is earned in the first year, with its share of a year's claims.
set:
  lines.*.premium.written: 0
  lines.*.premium.growth: -100%
  company.dividends: 0
  reinsurance.*.years: [2027]
scale:   # unearned premium over a full year's earned premium
  lines.motor.claims.*.count.mean: 24%
  lines.property.claims.*.count.mean: 44%
  catastrophes.storm.count.mean: 44%
  reinsurance.catastrophe.premium: 44%
