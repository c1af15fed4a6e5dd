"""How each metric is measured, for a batch of designs over all scenarios."""
