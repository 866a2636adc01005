"""The link that carries MAVLink between the rig and a board: UDP or serial."""
