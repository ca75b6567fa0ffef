"""The joint model: its records, its forms, its parameters and its likelihood."""
