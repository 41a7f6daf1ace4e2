"""What every layer needs and no layer owns: errors, limits, time, files, tables and names."""
