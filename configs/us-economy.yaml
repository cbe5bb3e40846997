# Written by dfa fit economy; see docs/fitting-economy.md.
# short_rate: TB3MS in TB3MS.csv, as a bill's discount rate, 1953-04 to 2026-06.
# par_yield_1: GS1 in GS1.csv, as a yearly rate, 1953-04 to 2026-06.
# par_yield_3: GS3 in GS3.csv, as a yearly rate, 1953-04 to 2026-06.
# par_yield_5: GS5 in GS5.csv, as a yearly rate, 1953-04 to 2026-06.
# par_yield_10: GS10 in GS10.csv, as a yearly rate, 1953-04 to 2026-06.
# inflation: CPIAUCSL in CPIAUCSL.csv, as an index level, 1953-04 to 2026-04.
# medical: CPIMEDSL in CPIMEDSL.csv, as an index level, 1953-04 to 2023-11.
# unemployment: UNRATE in UNRATE.csv, as a yearly rate, 1953-04 to 2026-04.
# equity_price: SP500 in shiller.csv, as a level, 1953-04 to 2026-06.
# dividend: Dividend in shiller.csv, as a level, 1953-04 to 2023-06.
# Warning: CPIAUCSL.csv: left out the blank CPIAUCSL on line 947
# Warning: UNRATE.csv: read its two-digit years as 1948 to 2026
# Warning: UNRATE.csv: left out the blank UNRATE on line 935
# Warning: shiller.csv: passed over the columns Earnings, Long Interest Rate, Real Price, Real Dividend, Real Earnings, PE10
# Warning: shiller.csv: read 36 zeros in Dividend as missing
# Warning: shiller.csv: passed over Consumer Price Index, because an earlier file gave inflation
# Warning: short_rate's surprises have fatter tails than cir's, so its standard errors are too small
# Standard error of economy.short_rate.mean: 0.0414
# Standard error of economy.short_rate.reversion: 0.0349
# Standard error of economy.short_rate.volatility: 0.00143
# Standard error of economy.long_rate.spread: 0.00291
# Standard error of economy.long_rate.reversion: 0.193
# Standard error of economy.long_rate.volatility: 0.00132
# Standard error of economy.long_rate.curve_decay: 0.0426
# Standard error of economy.long_rate.hump.mean: 0.00381
# Standard error of economy.long_rate.hump.persistence: 0.103
# Standard error of economy.long_rate.hump.volatility: 0.00138
# Standard error of economy.inflation.intercept: 0.00793
# Standard error of economy.inflation.slope: 0.146
# Standard error of economy.inflation.persistence: 0.0936
# Standard error of economy.inflation.volatility: 0.00138
# Standard error of economy.indices.medical.intercept: 0.0059
# Standard error of economy.indices.medical.slope: 0.121
# Standard error of economy.indices.medical.persistence: 0.104
# Standard error of economy.indices.medical.volatility: 0.00132
# Standard error of economy.unemployment.intercept: 0.00655
# Standard error of economy.unemployment.slope: 0.122
# Standard error of economy.unemployment.persistence: 0.0874
# Standard error of economy.unemployment.volatility: 0.000891
# Standard error of economy.equity.risk_premium: 0.0208
# Standard error of economy.equity.volatility: 0.0142
# Standard error of economy.correlations: short_rate, long_rate: 0.0857
# Standard error of economy.correlations: short_rate, hump: 0.107
# Standard error of economy.correlations: short_rate, medical: 0.117
# Standard error of economy.correlations: short_rate, unemployment: 0.108
# Standard error of economy.correlations: short_rate, equity: 0.119
# Standard error of economy.correlations: long_rate, hump: 0.119
# Standard error of economy.correlations: long_rate, inflation: 0.116
# Standard error of economy.correlations: long_rate, medical: 0.113
# Standard error of economy.correlations: long_rate, unemployment: 0.108
# Standard error of economy.correlations: long_rate, equity: 0.121
# Standard error of economy.correlations: hump, inflation: 0.118
# Standard error of economy.correlations: hump, medical: 0.121
# Standard error of economy.correlations: hump, unemployment: 0.11
# Standard error of economy.correlations: hump, equity: 0.12
# Standard error of economy.correlations: inflation, unemployment: 0.121
# Standard error of economy.correlations: inflation, equity: 0.12
# Standard error of economy.correlations: medical, unemployment: 0.121
# Standard error of economy.correlations: medical, equity: 0.119
# Standard error of economy.correlations: unemployment, equity: 0.12
start_year: 2027
years: 30
economy:
  short_rate: {model: cir, initial: 0.0372811, mean: 0.0479183, reversion: 0.0389378, volatility: 0.0594574}
  long_rate:
    maturity: 10
    initial: 0.0442078
    spread: 0.0105314
    reversion: 0.641571
    volatility: 0.0155733
    curve_decay: 0.633906
    hump: {initial: -0.00533162, mean: -0.00749244, persistence: 0.503823, volatility: 0.016423}
  inflation: {intercept: 0.010035, slope: 0.596325, persistence: 0.61347, volatility: 0.0163305, initial: 0.0377925}
  indices:
    medical: {intercept: 0.026395, slope: 0.703768, persistence: 0.555209, volatility: 0.0154261, initial: 0.001648}
  unemployment:
    intercept: 0.0486441
    slope: 0.228816
    persistence: 0.705469
    volatility: 0.010313
    lag: 2.5
    past_rates: [0.000447829, 0.0205779, 0.0517203, 0.050677, 0.0414455]
    initial: 0.043
  equity: {dividend_yield: 0.0158122, risk_premium: 0.0771794, volatility: 0.165514}
  correlations:
  - [short_rate, long_rate, -0.5273]
  - [short_rate, hump, 0.3174]
  - [short_rate, medical, -0.1902]
  - [short_rate, unemployment, -0.3371]
  - [short_rate, equity, -0.121]
  - [long_rate, hump, -0.0159]
  - [long_rate, inflation, -0.173]
  - [long_rate, medical, 0.2682]
  - [long_rate, unemployment, 0.3428]
  - [long_rate, equity, -0.023]
  - [hump, inflation, -0.0939]
  - [hump, medical, -0.0053]
  - [hump, unemployment, -0.3116]
  - [hump, equity, -0.0975]
  - [inflation, unemployment, -0.087]
  - [inflation, equity, -0.1263]
  - [medical, unemployment, 0.185]
  - [medical, equity, -0.1505]
  - [unemployment, equity, 0.1989]
