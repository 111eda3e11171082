"""Sends one HTTP request, with the rate limiter's permission, a token and retries."""
