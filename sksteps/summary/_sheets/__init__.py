"""The tables that a study types: its participants, and its diary of stretches to leave out."""
