"""The open project: what runs on which thread, and opening, saving and exporting."""
