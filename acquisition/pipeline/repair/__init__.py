"""Changes to stored raw records that the operator asks for: shift, withdraw, rename and undo."""
