"""Why a tree won, and which fragments a model has."""
