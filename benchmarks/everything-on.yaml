name: Everything on
description: For configs/multiline.yaml. Every line reacts, bonds have classes, and management has every rule.
remove: [assets.reinvestment]
set:
  economy.unemployment: {intercept: 3%, slope: 0.5, lag: 2.5, persistence: 0.6, volatility: 0.9%}
  economy.credit:
    corporate: {spread: 1%, persistence: 0.6, volatility: 30%, default_rate: 0.25%, default_correlation: 15%, recovery_rate: 40%}
  assets.bonds.government.credit: corporate
  assets.bonds.long_government.prepayment: 120%
  assets.target_mix: {cash: 6%, equities: 14%, bonds: {government: 54%, long_government: 26%}, tolerance: 2%}
  management:
    required_capital: {premium: 10%, reserves: 8%, equities: 15%}
    rules:
      pay: {action: pay_dividend, above: 250%}
      stop: {action: stop_dividends, below: 130%}
      slow: {action: cut_growth, below: 120%}
      sell: {action: de_risk, below: 120%}
      raise: {action: raise_capital, below: 90%, limit: 20_000}
      close: {action: run_off, below: 40%}
  cycles.market:
    initial: immature_hard
    transitions:
      mature_hard: [55%, 45%, 0, 0]
      immature_soft: [0, 50%, 50%, 0]
      mature_soft: [0, 0, 60%, 40%]
      immature_hard: [60%, 0, 0, 40%]
  lines.*.premium.written: null
  lines.*.premium.exposure: 1_000
  lines.motor.premium.rate: 120
  lines.property.premium.rate: 80
  lines.liability.premium.rate: 55
  lines.workers_comp.premium.rate: 45
  lines.workers_comp.premium.index: wage
  lines.*.cycle: market
  lines.*.market: {price: [5%, -2%, -4%, 3%], price_slope: -0.05, demand: [1%, 0, -1%, 0], frequency: [-2%, 0, 2%, 0], elasticity: 0.8}
  lines.*.pricing: {method: experience_and_market, permissible_loss_ratio: 66%, investment_offset: 3%}
  lines.*.jurisdiction: {max_increase: 12%, max_decrease: 8%, lag: 0.5, freezes: [2030]}
  lines.*.renewals: {retention: 85%, loss_costs: [120%, 108%]}
  lines.*.unemployment_effect: 0.5
  lines.*.loss_adjustment: 3%
  lines.*.expenses.stepped: {every: 10_000, amount: 200}
  lines.*.expenses.per_unit: 0.2
  lines.*.policyholder_dividends: {plan: {share: [10%, 20%, 30%, 20%], payout: {40%: 10%, 65%: 0%}}}
  lines.*.contingent_commissions: {agents: {share: 50%, payout: {50%: 2%, 70%: 0%}}}
  lines.*.history: {2026: {written: 50_000, loss_ratio: 65%}}
  lines.*.residual_market: {mature_hard: [1%, 1.5%], mature_soft: 0.2%}
