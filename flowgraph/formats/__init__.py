"""Read recordings as people save them; write results and raw input. See docs/files.md.

Each format's module is imported only when a file of its kind is met.
"""

from .marks import Marks
from .reading import find_marks, find_recordings, holds_annotations, open_recording, read_marks
from .recorder import Recorder, open_recorder
from .recording import Channel, Recording
from .targets import files_of
from .wfdb.annotations import read_annotations
from .wfdb.header import find_records
from .writing import Writer, is_annotation, keeps_start, open_writer, takes_many

__all__ = [
    "Channel",
    "Marks",
    "Recorder",
    "Recording",
    "Writer",
    "files_of",
    "find_marks",
    "find_recordings",
    "find_records",
    "holds_annotations",
    "is_annotation",
    "keeps_start",
    "open_recorder",
    "open_recording",
    "open_writer",
    "read_annotations",
    "read_marks",
    "takes_many",
]
