"""Each measure of the response, for a stack of designs over all scenarios."""
