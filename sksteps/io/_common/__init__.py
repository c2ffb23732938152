"""What every part of reading needs: errors, limits, and the bytes of a file."""
