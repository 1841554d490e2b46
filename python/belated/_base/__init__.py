"""What every floor may use: errors, notices, argument checks, limits, text, files and threads."""
