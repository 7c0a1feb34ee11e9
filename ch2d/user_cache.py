"""Where ch2d keeps what it can make again."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    return Path(os.environ.get("CH2D_CACHE_DIR") or platformdirs.user_cache_dir("ch2d")) / name
