"""Builds the certificates that `crosscheck/check_certificate.py` checks."""
