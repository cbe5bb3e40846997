# Hayne (1999), "Estimating Uncertainty in Cash Flow Projections".
# One payment, in the first year. The two largest outcomes exceed the assets, so ruin is 40%.
name: Short Tail
start_year: 2027
years: 1
paths: 100_000
economy: {short_rate: 2.95588%}   # 3% effective
assets: {cash: 1e6}
lines:
  runoff:
    reserves:
      model: outcomes
      outcomes:
        - {probability: 20%, payments: [500_000]}
        - {probability: 20%, payments: [750_000]}
        - {probability: 20%, payments: [1_000_000]}
        - {probability: 20%, payments: [1_250_000]}
        - {probability: 20%, payments: [1_500_000]}
