"""Files with a bit changed."""

from hil import InputError


def share_refused(path, reads_as_before):
    """Changes a bit in each of a hundred places in turn. None may be read as something else."""
    sound, refused = path.read_bytes(), 0
    places = range(0, len(sound), len(sound) // 100)
    for at in places:
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1 << at % 8]) + sound[at + 1 :])
        try:
            assert reads_as_before()
        except InputError:
            refused += 1
    return refused / len(places)
