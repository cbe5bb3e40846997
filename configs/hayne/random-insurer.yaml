# Hayne (1999), "Modeling Parameter Uncertainty in Cash Flow Projections".
# Each year's payment is as Stable Insurer's, but the years are independent. A quarter of paths are ruined.
name: Random Insurer
start_year: 2027
years: 2
paths: 100_000
assets: {cash: 110}
lines:
  runoff:
    reserves:
      model: outcomes
      outcomes:
        - {probability: 25%, payments: [40, 20]}
        - {probability: 25%, payments: [40, 40]}
        - {probability: 25%, payments: [80, 20]}
        - {probability: 25%, payments: [80, 40]}
