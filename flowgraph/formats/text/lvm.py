"""The name under which reading.py asks for LabVIEW's text files. makers/labview.py reads them."""

from .reader import TextRecording

LvmRecording = TextRecording
