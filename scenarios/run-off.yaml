name: Run-off
description: Nothing more is written, and no dividend is paid. The unearned premium is earned in the first year, with its claims. Overheads go on.
levers:
  volume: -100%
set:
  company.dividends: 0
