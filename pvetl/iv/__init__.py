"""I-V curves: reading and diagnosing traces, circuit models, and partial shading."""
