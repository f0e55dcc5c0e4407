"""What all formats share: the way from written music to a song, and back."""
