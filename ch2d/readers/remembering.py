"""Keeps the last few readings of files, so that the runs of a study read each once."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ch2d.notices import collecting, notify
from ch2d.readers.decoding import AnyPath, read_bytes

Reading = TypeVar("Reading")
_REMEMBERED_FILES = 48
_LARGEST_REMEMBERED = 32 * 2**20
_readings: OrderedDict[Hashable, tuple[Any, list[str]]] = OrderedDict()
_lock = threading.Lock()


def remembered(path: AnyPath, key: Hashable, read: Callable[[bytes], Reading]) -> Reading:
    """`read(content)`, done once for each content and key. Its notices are given every time.

    Callers share the result, and must not change it.
    """
    content = read_bytes(path)
    if len(content) > _LARGEST_REMEMBERED:
        return read(content)
    key = (str(path), hashlib.sha1(content, usedforsecurity=False).digest(), key)
    with _lock:
        known = _readings.get(key)
    if known is None:
        with collecting() as notices:
            known = (read(content), notices)
    else:
        for text in known[1]:
            notify(text)
    with _lock:
        _readings[key] = known
        _readings.move_to_end(key)
        while len(_readings) > _REMEMBERED_FILES:
            _readings.popitem(last=False)
    return known[0]
