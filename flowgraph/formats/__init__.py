"""Read recordings as people save them; write results and raw input. See docs/files.md.

Each format's module is imported only when a file of its kind is met.
"""

from .reading import open_recording
from .recorder import Recorder, open_recorder
from .recording import Channel, Recording
from .targets import files_of
from .wfdb.annotations import read_annotations
from .wfdb.header import find_records
from .writing import Writer, is_annotation, keeps_start, open_writer, takes_many

__all__ = [
    "Channel",
    "Recorder",
    "Recording",
    "Writer",
    "files_of",
    "find_records",
    "is_annotation",
    "keeps_start",
    "open_recorder",
    "open_recording",
    "open_writer",
    "read_annotations",
    "takes_many",
]
