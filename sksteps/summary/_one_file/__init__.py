"""From one recording to its minutes, days and summary."""
