"""Curves in the nightly flow. Each is measured once; its diagnosis follows the plant's data."""
