name: Grow motor
description: From the first year, motor writes 15% more business than planned, at prices 3% below the plan's.
levers:
  volume: {motor: 15%}
  price: {motor: -3%}
