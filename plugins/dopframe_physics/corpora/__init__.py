"""The corpora that ship; README.md says where each comes from."""
