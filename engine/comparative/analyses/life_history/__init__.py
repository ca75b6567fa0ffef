"""Juvenile survival across populations: the tests and figures of Pike et al. (2008)."""
