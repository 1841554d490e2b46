"""What every layer may use: errors, notices, argument checks, limits, text, files and threads."""
