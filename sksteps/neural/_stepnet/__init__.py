"""StepNet, the network of the shipped counter."""
