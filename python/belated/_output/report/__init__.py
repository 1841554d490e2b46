"""The HTML report: one page that needs no other file and no network."""

from .page import Options, write_report

__all__ = ["Options", "write_report"]
