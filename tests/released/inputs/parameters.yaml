scale:
  lines.*.claims.*.count.mean: {distribution: lognormal, mean: 1, sd: 0.03}
