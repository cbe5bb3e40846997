# An invented regional insurer with four lines. Every figure, and both triangles, are made up.
version: 1
name: Four-line regional insurer
units: USD thousands
start_year: 2027
years: 10
paths: 100_000
seed: 1

economy:
  short_rate: {model: cir, initial: 3.5%, mean: 3.5%, reversion: 0.25, volatility: 0.06}
  long_rate: {maturity: 10, initial: 4.3%, spread: 1%, reversion: 0.3, volatility: 0.7%, correlation: -0.5}
  inflation: {initial: 2.8%, intercept: 1.4%, slope: 0.33, persistence: 0.55, volatility: 1.1%}
  indices:
    medical: {intercept: 1.5%, persistence: 0.5, volatility: 1%}
    wage: {intercept: 1.3%, slope: 0.8, persistence: 0.4, volatility: 0.6%}
  equity: {risk_premium: 4.5%, volatility: 16%, dividend_yield: 2%}
  correlations:
    - [short_rate, inflation, 0.3]
    - [equity, inflation, -0.2]

assets:
  cash: 30_000
  bonds:
    government: {face: 305_000, coupon: 3.8%, maturities: [1, 2, 3, 4, 5, 6]}
    long_government: {face: 130_000, coupon: 4.5%, maturities: [7, 8, 9, 10], book_value: 132_000}
  equities: 70_000
  other: 12_000
  minimum_cash: 25_000
  reinvestment: {bonds: 92%, maturities: [3, 5, 7], equities: 8%}

company:
  tax_rate: 21%
  expenses: [6_000, 6_200, 6_400, 6_600, 6_800, 7_000, 7_200, 7_400, 7_600, 7_800]
  dividends: 10_000
  other_liabilities: 9_000

management:
  required_capital: {premium: 7%, reserves: 13%, equities: 20%}   # near the first year's VaR
  rules:
    keep_capital: {action: stop_dividends, below: 150%}

covariance_groups:
  casualty: {generator: 0.002, industry_generator: 0.002}

lines:
  motor:
    premium: {written: 120_000, growth: 2%, rate_change: 3.2%, earned_in_year: 75%}
    unearned_premium: 28_500
    expenses: {variable: 23%}
    index: {inflation: 60%, medical: 40%}
    payment_pattern: [42%, 28%, 13%, 8%, 4.5%, 2.5%, 1.3%, 0.7%]
    development_cv: 6%
    claims:
      attritional:
        count: {mean: 16_000, contagion: 0.001, group: casualty}
        severity: {distribution: lognormal, mean: 4.7, cv: 2.5, limit: 250, indexed: true}
        mixing: 0.0008
      large:
        count: {mean: 12, group: casualty}
        severity: {distribution: pareto, shape: 2, threshold: 250, limit: 10_000}
    reserves: {model: calibrated, triangle: data/motor_paid.csv, embedded_inflation: 3.2%}

  property:
    premium: {written: 80_000, growth: 2%, rate_change: 2.6%, earned_in_year: 55%}
    unearned_premium: 34_500
    expenses: {variable: 30%}
    payment_pattern: [72%, 23%, 5%]
    development_cv: 8%
    claims:
      attritional:
        count: {mean: 3_300, contagion: 0.01}
        severity: {distribution: gamma, mean: 9, cv: 1.8}
        mixing: 0.001
      large:
        count: {mean: 10, contagion: 0.05}
        severity: {distribution: generalized_pareto, shape: 0.4, scale: 450, threshold: 400, limit: 20_000}
    reserves:
      model: linked
      payments: [13_000, 2_400]
      process_sd: [900, 400]
      total_sd: [1_400, 520]

  liability:
    premium: {written: 55_000, growth: 3%, rate_change: 3.2%, earned_in_year: 55%}
    unearned_premium: 23_300
    expenses: {variable: 26%}
    index: {inflation: 50%, medical: 25%, wage: 25%}
    payment_pattern: [10%, 16%, 19%, 17%, 13%, 9%, 7%, 4.5%, 3%, 1.5%]
    development_cv: 14%
    claims:
      attritional:
        count: {mean: 900, contagion: 0.005, group: casualty}
        severity: {distribution: lognormal, mean: 30, cv: 3, limit: 500, indexed: true}
        mixing: 0.003
      large:
        count: {mean: 8, group: casualty}
        severity: {distribution: pareto, shape: 1.7, threshold: 500, limit: 10_000}
        mixing: 0.003
    reserves: {model: calibrated, triangle: data/liability_paid.csv, embedded_inflation: 3.2%}
    reinsurance_recoverable: 12_000
    reinsurer: north

  workers_comp:
    premium: {written: 45_000, growth: 1%, rate_change: 3.7%, earned_in_year: 60%}
    unearned_premium: 17_200
    expenses: {variable: 21%}
    index: {medical: 55%, wage: 45%}
    payment_pattern: [24%, 25%, 15%, 10%, 7%, 5%, 4%, 3%, 2.5%, 2%, 1.5%, 1%]
    development_cv: 10%
    claims:
      all:
        count: {mean: 2_200, contagion: 0.003, group: casualty}
        severity: {distribution: lognormal, mean: 13.5, cv: 4}
        mixing: 0.002
    reserves:
      model: linked
      payments: [21_000, 14_500, 10_500, 7_800, 5_800, 4_300, 3_100, 2_100, 1_400, 800, 400]
      process_sd: [1_200, 1_000, 880, 780, 680, 580, 480, 390, 300, 210, 140]
      total_sd: [1_600, 1_500, 1_350, 1_200, 1_050, 900, 730, 560, 420, 280, 170]
      linkage: 0.8

catastrophes:
  storm:
    model: frequency_severity
    lines: {property: 90%, motor: 10%}
    count: {mean: 0.8, contagion: 0.3}
    severity: {distribution: pareto, shape: 1.3, threshold: 2_000, limit: 200_000, indexed: true}

reinsurers:
  north: &reinsurer
    default_probability: 0.1%
    recovery_rate: 50%
    stress: {loss_ratio_above: 95%, default_probability: 4%}
  south: *reinsurer

reinsurance:
  per_risk:
    type: excess_of_loss
    covers: [property.large]
    limit: 17_500
    attachment: 2_500
    loading: 40%
    reinstatements: [0%, 100%]
    reinsurer: south
  casualty:
    type: excess_of_loss
    covers: [motor.large, liability.large]
    limit: 8_000
    attachment: 2_000
    index_clause: inception
    premium_rate: 1.4%
    reinsurer: north
  catastrophe_first: &catastrophe
    type: catastrophe_excess_of_loss
    covers: [storm]
    limit: 25_000
    attachment: 15_000
    share: 95%
    premium_rate: 0.7%
    reinstatements: [100%]
    index_clause: today
    reinsurer: {north: 40%, south: 60%}
  catastrophe_second:
    <<: *catastrophe
    limit: 80_000
    attachment: 40_000
    premium_rate: 0.8%
  property_quota:
    type: quota_share
    covers: [property]
    inuring: 2
    share: 20%
    sliding_scale:
      - {loss_ratio: 55%, commission: 35%}
      - {loss_ratio: 70%, commission: 25%}
    reinsurer: south

dependence:
  casualty_reserves:
    copula: student_t
    degrees_of_freedom: 6
    drivers: [lines.motor.reserves, lines.liability.reserves, lines.workers_comp.reserves]
    correlation: 0.4
  casualty_costs:
    copula: gumbel
    drivers: [lines.motor.mixing, lines.liability.mixing, lines.workers_comp.mixing]
    kendall_tau: 0.25
