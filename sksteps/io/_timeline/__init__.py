"""From stamped rows to one even clock: ordering, gaps, jumps and time zones."""
