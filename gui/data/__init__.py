"""The data panel: the sheet, its roles and settings, and its problems."""
