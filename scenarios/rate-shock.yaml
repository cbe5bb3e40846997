name: Rate shock
description: Short and long rates rise by three points as the first year opens, and then revert. Add --set basis=economic to see the bonds' loss.
set:
  shocks.short_rate: [3%]
