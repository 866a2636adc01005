"""Why a board could not write a file, from what its tools said in the C locale."""

import re

_CAUSES = {
    "no space left|wrote only": "Its disk is full. Free some space in {folder}",
    "quota exceeded": "The user's quota is used up. Delete some of their files",
    "read-only file system": (
        "Its disk is mounted read-only. Check `dmesg` for disk errors, and remount {folder} for "
        "writing"
    ),
    "permission denied|not permitted": "The user has no permission there. {grant}",
    "not a directory|file exists": "A file is in the way of {folder}. Remove it",
    "no such file|nonexistent": "The folder is missing. Create {folder}",
    "input/output error|structure needs cleaning": "Its storage is failing. Check `dmesg`",
}


def cause_and_remedy(said: str, folder: str, grant: str) -> str:
    """Without a full stop. `grant` says how to give the user permission."""
    for words, advice in _CAUSES.items():
        if re.search(words, said, re.IGNORECASE):
            return advice.format(folder=folder, grant=grant)
    return f"Check that the user can write to {folder}"
