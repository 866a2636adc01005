"""How the model flies. It works on the true state, in the rig's axes.

A horizontal vector is a complex number: east + north * 1j.
"""
