"""Standard MIDI files, where marker events carry the phrases."""
