"""This package turns a method's raw estimates into a report, with its intervals and warnings."""
