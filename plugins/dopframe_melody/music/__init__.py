"""What every other folder builds on: pitches, melodies, and the trees of their phrases."""
