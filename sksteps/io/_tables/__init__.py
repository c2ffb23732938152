"""Tables of samples, as text or Parquet: their columns, units and stamps."""
