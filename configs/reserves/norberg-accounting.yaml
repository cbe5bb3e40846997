# The invented claims of norberg.yaml, known only as each year's total. Run: dfa reserve norberg-accounting.yaml
model: norberg
accounting_years: norberg_accounting.csv
per_exposure: [0.198, 0.176, 0.122, 0.078, 0.050, 0.032]
sigma_squared: [8.7, 9.4, 8.0, 5.9, 4.4, 3.1]
contagion: 0.03
