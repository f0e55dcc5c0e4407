"""The fragments from which a tree was put together."""

from __future__ import annotations

from dataclasses import dataclass

from dopframe.tree import Tree


@dataclass(frozen=True)
class Derivation:
    """Encoded fragments in the order of their combination, each with the id of an example that
    holds it (None for one that came with the input)."""

    fragments: tuple[Tree, ...]
    origins: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.fragments)

    def __str__(self) -> str:
        return " ∘ ".join(map(str, self.fragments))

    def _repr_html_(self) -> str:
        drawings = "<span>∘</span>".join(fragment.svg() for fragment in self.fragments)
        style = "display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start"
        return f'<div style="{style}">{drawings}</div>'
