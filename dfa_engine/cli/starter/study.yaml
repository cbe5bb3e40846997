# A small invented insurer. Change the figures to yours, and delete what you do not need:
# whatever is left out is off.
#
#   dfa check study.yaml     finds mistakes, and shows the opening balance sheet
#   dfa run study.yaml       simulates it, and shows ruin and capital
#
# Numbers may be typed 1500, 1_500, 1.5e3 or 4.5%. A figure in the plan may be one number,
# a list by year, or {2027: 100, 2029: 120}.
version: 1
name: Starter insurer
units: USD thousands
start_year: 2027
years: 5
paths: 50_000        # simulated futures; four times as many halve the sampling error
seed: 1

economy:
  short_rate: {model: cir, initial: 3.5%, mean: 3.5%, reversion: 0.25, volatility: 0.06}
  long_rate: {maturity: 10, initial: 4.3%, spread: 1%, reversion: 0.3, volatility: 0.7%}
  inflation: {intercept: 1.4%, slope: 0.33, persistence: 0.5, volatility: 1.1%}   # 1.4% + 0.33 x short rate
  equity: {risk_premium: 4.5%, volatility: 16%}

assets:              # today's; surplus is what is left after reserves and unearned premium
  cash: 8_000
  bonds:
    government: {face: 24_000, coupon: 4%, maturities: [1, 2, 3, 4, 5]}   # in equal parts
  equities: 4_500
  minimum_cash: 2_000                                       # below it, investments are sold
  reinvestment: {bonds: 85%, maturities: [5], equities: 15%}   # what cash above it buys

company:
  tax_rate: 21%
  expenses: 500      # overheads, each year
  dividends: 600

management:          # at each year end, it sets surplus against these charges, which are near the first year's VaR
  required_capital: {premium: 10%, reserves: 20%, equities: 20%}
  rules:
    keep_capital: {action: stop_dividends, below: 150%}

lines:
  motor:
    premium: {written: 19_000, growth: 2%, rate_change: 2.6%, earned_in_year: 75%}
    unearned_premium: 4_550
    expenses: {variable: 23%}                       # of written premium
    payment_pattern: [50%, 27%, 12%, 6%, 3.5%, 1.5%]   # of each new accident year
    development_cv: 10%                             # how uncertain its unpaid part is after one year
    claims:          # in today's money; inflation is added up to the date of payment
      attritional:
        count: {mean: 2_600, contagion: 0.003}      # contagion: variance of a yearly factor on the count
        severity: {distribution: lognormal, mean: 4.6, cv: 2, limit: 200}
        mixing: 0.002                               # variance of a lasting error in the cost of claims
      large:
        count: {mean: 3}
        severity: {distribution: pareto, shape: 2, threshold: 200, limit: 5_000}
    reserves:        # today's unpaid claims, from a paid triangle
      model: calibrated                             # its ranges have held on real outcomes; those of mack have not
      triangle: motor_paid.csv
      embedded_inflation: 2.5%                      # the past inflation that the triangle holds

  property:
    premium: {written: 10_000, growth: 2%, rate_change: 2.6%, earned_in_year: 55%}
    unearned_premium: 4_300
    expenses: {variable: 28%}
    payment_pattern: [75%, 25%]
    development_cv: 10%
    claims:
      attritional:
        count: {mean: 430, contagion: 0.01}
        severity: {distribution: gamma, mean: 8, cv: 1.6}
      large:
        count: {mean: 4}
        severity: {distribution: pareto, shape: 1.8, threshold: 200, limit: 5_000}
    reserves:        # today's unpaid claims, from your own estimates by year
      model: linked
      payments: [1_300, 200]
      process_sd: [120, 50]                         # from chance alone
      total_sd: [190, 65]                           # with the doubt about the estimate itself

catastrophes:
  storm:
    model: frequency_severity
    lines: property
    count: {mean: 0.5}                              # events a year
    severity: {distribution: pareto, shape: 1.5, threshold: 400, limit: 15_000}

reinsurance:
  per_risk:          # each large claim, above our retention
    type: excess_of_loss
    covers: [motor.large, property.large]
    attachment: 500                                 # our retention
    limit: 4_500
    loading: 40%                                    # on the expected recovery
  catastrophe:       # each storm
    type: catastrophe_excess_of_loss
    covers: [storm]
    attachment: 1_500
    limit: 8_500
    premium_rate: 2.2%                              # of property's premium; or give the quoted premium
    reinstatements: [100%]
