"""Proofs for all other markets. `multiplier_proofs.py` wires them together."""
