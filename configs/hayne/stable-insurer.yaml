# Hayne (1999), "Modeling Parameter Uncertainty in Cash Flow Projections".
# The first payment tells the second, so half of all paths are ruined in the first year.
name: Stable Insurer
start_year: 2027
years: 2
paths: 100_000
assets: {cash: 110}
lines:
  runoff:
    reserves:
      model: outcomes
      outcomes:
        - {probability: 50%, payments: [40, 20]}
        - {probability: 50%, payments: [80, 40]}
