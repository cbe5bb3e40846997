# Invented liability claims, by the year in which they were reported. Run: dfa reserve norberg.yaml
model: norberg
case: gamma
triangle: norberg_amounts.csv
counts: norberg_counts.csv
