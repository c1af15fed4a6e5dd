"""Many runs at once: sweeps, shards, executors, the summary, and `verify`."""
