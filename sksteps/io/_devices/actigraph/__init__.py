"""ActiGraph's archives."""
