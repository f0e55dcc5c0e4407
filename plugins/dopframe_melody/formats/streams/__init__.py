"""music21 streams, where slurs mark phrases, and the scores that are written through them."""
