"""What every layer needs: array types, compiling, threads, progress, names, atomic writes."""
