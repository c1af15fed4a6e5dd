"""The chance that a value passes a bound, from samples of standard normal variables. It knows no structures."""
