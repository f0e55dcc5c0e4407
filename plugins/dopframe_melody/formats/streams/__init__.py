"""music21 streams and the formats that pass through them, where slurs mark phrases."""
