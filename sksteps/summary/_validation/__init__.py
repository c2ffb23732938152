"""Checking a counter against a second sensor on the leg, and tuning it on that."""
