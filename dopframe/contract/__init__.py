"""What a plugin implements and receives: protocols, options, modalities and analyses."""
