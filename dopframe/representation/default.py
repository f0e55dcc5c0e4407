"""What a modality gets that has no representation of its own."""

from dopframe.representation.refined import Refined


class Default(Refined):
    """No plugin asked for it, so it gives way to `Plain` where a plugin's components expect their
    trees as they are, and in a stored model that was trained on those."""
