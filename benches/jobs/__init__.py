"""Whole jobs, from the mesh to the answer, against other programs."""
