# The targets of Mulvey, Morin and Pauling (1999), for economy.yaml.
parameters:
  economy.indices.medical.intercept: [-2%, 4%]
  economy.indices.medical.slope: [0, 2]
  economy.indices.medical.volatility: [0.1%, 3%]
  economy.indices.legal.intercept: [-2%, 4%]
  economy.indices.legal.slope: [0, 2]
  economy.indices.legal.volatility: [0.1%, 3%]
targets:
  - {statistic: sd, of: medical, range: [1.9%, 2.2%]}
  - {statistic: correlation, of: [medical, inflation], range: [0.6, 0.7]}
  - {statistic: mean, of: medical, less: inflation, value: 0.9%}
  - {statistic: sd, of: legal, range: [0.8%, 1.0%]}
  - {statistic: correlation, of: [legal, inflation], range: [0.45, 0.55]}
  - {statistic: mean, of: legal, less: inflation, value: 0.7%}
