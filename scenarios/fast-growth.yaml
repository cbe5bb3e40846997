name: Fast growth
description: From the first year, every line writes a quarter more business than planned, at the planned prices.
levers:
  volume: 25%
