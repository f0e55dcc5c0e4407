"""From bytes to text: opening sources, finding their encodings, and telling what they hold."""
