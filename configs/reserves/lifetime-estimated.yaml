# Parameters from Tables 9, 11 and 12 of Hayne's "Estimating Uncertainty in Cash Flow Projections" (1999).
# The claimants and the life table are invented.
model: lifetime
claimants: lifetime/claimants.csv
life_tables:
  male: {file: lifetime/life_table.csv, rate: male}
  female: {file: lifetime/life_table.csv, rate: female}
benefit_variance: lifetime/table_9.csv  # or lifetime/table_10.csv
escalation_variance: 0.000457
formula_reserved:
  count: 5
  relativity: {file: lifetime/table_11.csv, expected_mean: 20000, expected_sd: 18000}
ibnr:
  count: lifetime/table_12.csv
