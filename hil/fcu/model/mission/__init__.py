"""The stored mission: its items, the protocol that carries them, and their flight."""
