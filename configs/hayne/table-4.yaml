# Hayne (1999), "Modeling Parameter Uncertainty in Cash Flow Projections", Table 4, by Algorithm 5.
# Total payments have mean 2,144,000 and SD 1,196,809. The cash is invented.
# Try --set lines.runoff.reserves.linkage=0 for independent years, whose SD is 457,881.
name: Hayne's Table 4
start_year: 2027
years: 8
paths: 100_000
assets: {cash: 5e6}
lines:
  runoff:
    reserves:
      model: linked
      payments: [213_000, 218_000, 237_000, 255_000, 274_000, 294_000, 316_000, 337_000]
      process_sd: [5_900, 14_200, 22_800, 30_700, 36_100, 38_200, 42_900, 29_500]
      total_sd: [60_700, 96_900, 125_000, 144_700, 167_800, 189_300, 209_100, 228_700]
