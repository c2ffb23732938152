"""The checks that the samples of every format pass: units, gravity and faulty sensors."""
