"""Each model's options and findings. The core does the fitting."""
