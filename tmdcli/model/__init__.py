"""What a case can say: structures, devices, loads, metrics and limits, and values with units."""
