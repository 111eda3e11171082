"""Enforces the rate limits that all workers share."""
