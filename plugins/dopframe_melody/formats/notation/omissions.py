"""What the readers call the things that they pass over, and the tags of the text they keep."""

import re

#: The EsAC tag under which each field of text is kept.
ABC_TAGS = {"O": "REG", "S": "TRD", "R": "FKT", "N": "CMT", "C": "COM", "B": "SRC"}
KERN_TAGS = {"ARE": "REG", "SMS": "TRD", "AGN": "FKT", "ONB": "CMT", "COM": "COM", "SCT": "KEY"}

JUMP = re.compile(r"(?i)\bD\.\s?[CS]\b|\bda\s?c(apo|oda)|\bdal\s?segno|\bto coda")
JUMPS = "da capo and dal segno jumps"
GRACE_NOTES = "grace notes"
CUE_NOTES = "cue notes, which are silent"
CHORDS = "the lower notes of chords"
VOICES = "the part's other voices"
