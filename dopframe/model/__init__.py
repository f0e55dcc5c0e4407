"""Reading corpora, training, the Model and its file, and writing results."""
