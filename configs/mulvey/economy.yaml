# An invented economy at its usual levels, with the two indices of Mulvey, Morin and Pauling (1999).
#   dfa fit targets economy.yaml targets.yaml
name: Medical and legal inflation
start_year: 2027
years: 10
economy:
  short_rate: {model: cir, initial: 4.5%, mean: 4.5%, reversion: 0.25, volatility: 0.06}
  inflation: {intercept: 1.4%, slope: 0.35, persistence: 0.55, volatility: 1.2%}
  indices:
    medical: {persistence: 0.5}
    legal: {persistence: 0.5}
