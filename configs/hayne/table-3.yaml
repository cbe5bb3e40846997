# Hayne (1999), "Modeling Parameter Uncertainty in Cash Flow Projections", Table 3, by Algorithm 4.
# Each year is a Poisson number of claims. One lognormal factor, whose log has SD 0.5, moves all years.
# The cash is invented.
name: Hayne's Table 3
start_year: 2027
years: 7
paths: 100_000
assets: {cash: 30e6}
lines:
  runoff:
    reserves:
      model: linked
      payments: [5_000_000, 3_300_000, 1_950_000, 1_000_000, 500_000, 210_000, 40_000]
      claim_counts: [1000, 300, 150, 50, 20, 7, 1]
      process_sd: [500_000, 511_500, 356_850, 255_000, 158_000, 88_830, 41_240]   # the table's CVs times its means
      distortion: lognormal
      distortion_variance: [0.284, 0.284, 0.284, 0.284, 0.284, 0.284, 0.284]      # exp(0.5²) - 1
