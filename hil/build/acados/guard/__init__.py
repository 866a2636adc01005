"""Fails a build that sets an option without which acados would generate the same code.

This package is copied into `acados_template`, and runs in the build command's Python, which may
be another than the rig's. So it imports nothing of the rig, and names its modules relatively.
"""
