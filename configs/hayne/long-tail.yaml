# Hayne (1999), "Estimating Uncertainty in Cash Flow Projections".
# Short Tail's payment, made in the tenth year. Interest by then covers all but the largest, so ruin is 20%.
name: Long Tail
start_year: 2027
years: 10
paths: 100_000
economy: {short_rate: 2.95588%}   # 3% effective
assets: {cash: 1e6}
lines:
  runoff:
    reserves:
      model: outcomes
      outcomes:
        - {probability: 20%, payments: [0, 0, 0, 0, 0, 0, 0, 0, 0, 500_000]}
        - {probability: 20%, payments: [0, 0, 0, 0, 0, 0, 0, 0, 0, 750_000]}
        - {probability: 20%, payments: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1_000_000]}
        - {probability: 20%, payments: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1_250_000]}
        - {probability: 20%, payments: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1_500_000]}
