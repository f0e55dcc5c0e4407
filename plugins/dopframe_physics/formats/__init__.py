"""Reading corpora and problems, and writing derivations as text, TOML, LaTeX and SVG."""
