name: What if
description: Every verb of a scenario.
set: {shocks.equity: [-30%]}
scale: {lines.*.claims.*.count.mean: 1.1}
add: {assets.cash: 100}
remove: [company.dividends]
