# An invented company with every section that adds a series or a JSON key. It must run unchanged on every release.
start_year: 2027
years: 2
paths: 400
economy:
  short_rate: {model: vasicek, initial: 3%, mean: 3%, reversion: 0.3, volatility: 1%}
  long_rate: {initial: 4%, spread: 1%, reversion: 0.3, volatility: 0.5%}
  inflation: {intercept: 2.5%, volatility: 1%}
  indices: {medical: {intercept: 1%, volatility: 1%}}
  equity: {risk_premium: 4%, volatility: 16%}
  unemployment: {intercept: 5%, volatility: 1%}
  credit: {corporate: {spread: 1%, volatility: 20%, default_rate: 0.5%, recovery_rate: 40%}}
  currencies: {EUR: {short_rate: 2%, inflation: 2%, equity: {volatility: 15%}, currency_volatility: 6%}}
assets:
  cash: 40_000
  equities: 20_000
  bonds: {ladder: {face: 60_000, coupon: 4%, maturities: [2, 5], credit: corporate}}
company: {tax_rate: 21%, dividends: 500}
management:
  required_capital: 30_000
  rules: {stop: {action: stop_dividends, below: 120%}}
cycles:
  market:
    initial: mature_hard
    transitions:
      mature_hard: [50%, 50%, 0, 0]
      immature_soft: [0, 50%, 50%, 0]
      mature_soft: [0, 0, 50%, 50%]
      immature_hard: [50%, 0, 0, 50%]
lines:
  motor:
    premium: {written: 50_000}
    expenses: {variable: 25%}
    cycle: market
    market: {price: [5%, -2%, -4%, 3%]}
    unemployment_effect: 0.5
    policyholder_dividends: {plan: {share: 20%, payout: 5%}}
    contingent_commissions: {agents: {share: 20%, payout: 2%}}
    residual_market: 1%
    payment_pattern: [60%, 40%]
    development_cv: 10%
    claims:
      all: {count: {mean: 30, contagion: 0.1}, severity: {distribution: gamma, mean: 1_000, cv: 1}}
    reserves: {model: mack, triangle: paid.csv, embedded_inflation: 2.5%}
catastrophes:
  storm:
    model: frequency_severity
    lines: motor
    count: {mean: 0.5}
    severity: {distribution: gamma, mean: 4_000, cv: 1}
reinsurers:
  north: {default_probability: 5%, recovery_rate: 50%}
reinsurance:
  layer:
    type: excess_of_loss
    covers: [motor]
    attachment: 2_000
    limit: 2_000
    premium: 3_500
    reinstatements: [100%]
    reinsurer: north
