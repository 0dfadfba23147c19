"""Changes to stored raw records that the operator asks for: shift, withdraw, rename, unflag and undo."""
