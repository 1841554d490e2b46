"""The hierarchical hazard model of Abbott, Bracher and Funk (epinowcast)."""

from .model import Hazard

__all__ = ["Hazard"]
