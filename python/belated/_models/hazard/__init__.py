"""The hierarchical hazard model of Abbott, Bracher and Funk (epinowcast)."""
