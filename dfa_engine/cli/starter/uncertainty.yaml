# Doubt about the parameters, for: dfa uncertainty study.yaml uncertainty.yaml
set:
  economy.equity.volatility: {distribution: uniform, low: 12%, high: 20%}
scale:
  lines.*.claims.*.count.mean: {distribution: lognormal, mean: 1, sd: 0.03}
