"""What every folder uses: errors, warnings, units, files and size limits."""
