"""Reading MusicXML and MEI through music21, with repairs for what it would misread."""
