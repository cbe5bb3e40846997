# An invented one-state workers' compensation insurer, in the manner of Walling, Hettinger, Emma and Ackerman (1999).
# Figures marked with an exhibit are that paper's. The others are made up.
version: 1
name: Workers' compensation insurer
units: USD thousands
start_year: 2027
years: 10
paths: 50_000
seed: 1

economy:
  short_rate: {model: cir, initial: 4%, mean: 4%, reversion: 0.25, volatility: 0.06}
  long_rate: {maturity: 30, initial: 5%, spread: 1.2%, reversion: 0.4, volatility: 0.7%, correlation: -0.5}
  inflation: {intercept: 1.386%, slope: 0.332, volatility: 1.13%}   # Exhibit 5
  indices:
    indemnity: {intercept: 2%}                                      # wages, which follow prices, plus two points
    medical: {intercept: 2%, persistence: 0.5, volatility: 1.5%}
  unemployment: {intercept: 2.6%, slope: 0.533, lag: 2.5, persistence: 0.6, volatility: 0.9%}   # slope: Exhibit 8
  equity: {risk_premium: 4.5%, volatility: 16%, dividend_yield: 2%}
  credit:
    corporate: {spread: 1%, persistence: 0.6, volatility: 30%, default_rate: 0.25%, default_correlation: 15%, recovery_rate: 40%}
  correlations:
    - [corporate, equity, -0.5]

assets:
  cash: 6_000
  equities: 18_000
  bonds:
    government:
      holdings: {file: data/workers_comp_bonds.csv, where: {Class: government}}
      new_maturities: [3, 7]
    corporate:
      holdings: {file: data/workers_comp_bonds.csv, where: {Class: corporate}}
      credit: corporate
    mortgage:
      holdings: {file: data/workers_comp_bonds.csv, where: {Class: mortgage}}
      prepayment: 100%
      new_maturities: [15]
  minimum_cash: 3_000
  target_mix: {cash: 4%, equities: 13%, bonds: {government: 41%, corporate: 26%, mortgage: 16%}, tolerance: 3%}

company: {tax_rate: 21%, dividends: 1_000}

management:
  required_capital: {premium: 12%, reserves: 11%, equities: 15%, bonds: 1%}
  rules:
    special_dividend: {action: pay_dividend, above: 300%, share: 50%}
    no_dividend: {action: stop_dividends, below: 175%}
    stop_growing: {action: cut_growth, below: 150%, growth: 0%}
    sell_equities: {action: de_risk, below: 150%, equities: 3%}
    recapitalise: {action: raise_capital, below: 100%, target: 125%, limit: 6_000}
    close: {action: run_off, below: 50%}

cycles:
  state:
    initial: mature_soft
    transitions:
      mature_hard: {mature_hard: 55%, immature_soft: 45%}
      immature_soft: {immature_soft: 50%, mature_soft: 50%}
      mature_soft: {mature_soft: 60%, immature_hard: 40%}
      immature_hard: {immature_hard: 40%, mature_hard: 60%}

lines:
  workers_comp:
    premium:
      exposure: 2_500      # millions of payroll
      rate: 20             # 2 for each 100 of payroll
      index: inflation
      growth: 3%
      rate_change: 2%
      earned_in_year: 60%
    unearned_premium: 18_900
    cycle: state
    market:
      price: {mature_hard: 6%, immature_soft: -2%, mature_soft: -5%, immature_hard: 4%}
      price_slope: -0.05
      demand: {mature_hard: 1%, mature_soft: -1%}
      frequency: {mature_hard: -2%, mature_soft: 2%}
      elasticity: 0.8
    pricing: {method: experience_and_market, permissible_loss_ratio: 66%, investment_offset: 6%}
    jurisdiction: {max_increase: 10%, max_decrease: 10%, lag: 0.5}
    renewals: {retention: 85%, loss_costs: [125%, 110%]}
    unemployment_effect: 1
    index: {indemnity: 67%, medical: 33%}
    loss_adjustment: 12%
    expenses:
      variable: 14%
      fixed: 3_500
      stepped: {every: 7_500, amount: 300}
      per_unit: 0.2
    policyholder_dividends:   # Exhibit 15, at every other loss ratio
      plan_1:
        share: {mature_hard: 50%, immature_soft: 40%, mature_soft: 35%, immature_hard: 40%}
        payout: {20%: 24%, 24%: 22%, 28%: 19%, 32%: 17%, 36%: 14%, 40%: 12%, 44%: 10%, 48%: 7%, 52%: 5%, 56%: 2%, 60%: 0%}
      plan_2:
        share: {mature_hard: 10%, immature_soft: 35%, mature_soft: 55%, immature_hard: 35%}
        payout: {20%: 37%, 24%: 34%, 28%: 30%, 32%: 27%, 36%: 24%, 40%: 21%, 44%: 18%, 48%: 14%, 52%: 11%, 56%: 8%, 60%: 5%, 64%: 2%, 66%: 0%}
    contingent_commissions:
      agents: {share: 60%, payout: {50%: 3%, 70%: 0%}}
    history:
      2025: {written: 45_000, loss_ratio: 60%, phase: immature_soft}
      2026: {written: 47_250, loss_ratio: 63%}
    residual_market:          # Exhibit 16
      mature_hard: [5%, 6.5%, 7%]
      hard_step: 0.3%
      mature_soft: [1%, 0.8%, 0.6%]
      soft_step: -0.2%
    payment_pattern: [24%, 25%, 15%, 10%, 7%, 5%, 4%, 3%, 2.5%, 2%, 1.5%, 1%]
    development_cv: 10%
    claims:
      all:
        count: {mean: 2_100, contagion: 0.003}
        severity: {distribution: lognormal, mean: 12.8, cv: 4}
        mixing: 0.002
    reserves:
      model: linked
      payments: [19_000, 13_000, 9_500, 7_000, 5_200, 3_900, 2_800, 1_900, 1_200, 700, 300]
      process_sd: [1_100, 900, 800, 700, 610, 520, 430, 350, 270, 190, 110]
      total_sd: [1_450, 1_350, 1_200, 1_080, 950, 810, 660, 500, 370, 250, 135]
      linkage: 0.8

reinsurance:
  large_claims: {type: excess_of_loss, covers: [workers_comp], attachment: 1_000, limit: 20_000, premium_rate: 2%}
