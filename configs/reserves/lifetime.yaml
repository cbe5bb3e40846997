# Forty invented claimants on an invented life table.
model: lifetime
claimants: lifetime/claimants.csv
life_tables:
  male: {file: lifetime/life_table.csv, rate: male}
  female: {file: lifetime/life_table.csv, rate: female}
mortality_sample: {lives: 2000, survivors: 1940}
benefit_variance: 0.02
formula_reserved: {count: 5, relativity: 1.2, relativity_variance: 0.19}
ibnr: {count: 3.5, contagion: 0.08}
