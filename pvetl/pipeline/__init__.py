"""The order of the stages and how one is run. The flows and `--direct` both use this."""
