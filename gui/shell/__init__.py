"""The main window, its menus and its pages, and how the program starts."""
