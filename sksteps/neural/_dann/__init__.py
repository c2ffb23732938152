"""The domain-adversarial network."""
