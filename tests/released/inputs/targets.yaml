parameters:
  economy.indices.medical.volatility: [0.1%, 3%]
targets:
  - {statistic: sd, of: medical, range: [1.9%, 2.2%]}
