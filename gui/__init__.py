"""The window. It edits specifications and draws results; the engine does all the arithmetic."""
