"""Run a model on a triangle: in batches, on threads or on an executor."""
