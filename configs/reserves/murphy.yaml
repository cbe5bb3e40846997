# Murphy (1994), Appendix A: US workers' compensation, incurred, in USD millions. Run: dfa reserve murphy.yaml
model: murphy
triangle: murphy_incurred.csv
average: wad
latest: 5
pool_from: 2
tail:
  ultimates: {1982: 9966, 1983: 11355, 1984: 14081, 1985: 15720, 1986: 17141}
  years: 1
carried: {ultimate: 188_251}
