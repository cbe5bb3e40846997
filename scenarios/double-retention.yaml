name: Double retention
description: We keep twice as much of each large claim. The top of the layer stays where it is, and its premium follows its loading.
scale:
  reinsurance.per_risk.attachment: 2
add:
  reinsurance.per_risk.limit: -500
