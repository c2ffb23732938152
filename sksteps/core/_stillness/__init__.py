"""Still windows in a stream of samples, and the calibration and non-wear that they show."""
