"""Flies one scenario: joins the world, the FCUs and the boards, and writes the record."""
