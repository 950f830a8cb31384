"""Proofs for strict lists. `rotation_proofs.py` wires them together."""
