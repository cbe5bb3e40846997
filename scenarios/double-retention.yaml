name: Double retention
description: The per-risk layer starts twice as high, so we keep more of each large claim. It is as wide as before, and its premium follows its loading.
scale:
  reinsurance.per_risk.attachment: 2
