name: More claims
description: Every line has 10% more claims than planned, at the same premium. Treaties with a loading are repriced.
scale:
  lines.*.claims.*.count.mean: 1.1
