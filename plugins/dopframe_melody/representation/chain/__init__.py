"""The refined representation: a song as one right-branching chain of notes."""
