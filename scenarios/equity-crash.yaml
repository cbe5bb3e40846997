name: Equity crash
description: Equities lose 40% in the first year, on top of their usual return.
set:
  shocks.equity: [-40%]
