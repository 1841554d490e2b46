"""What a model gives: joint draws, their sums and their summaries."""
