"""Test whether a group of genes bears on an outcome given all the other genes."""

from importlib.metadata import version

__version__ = version("genemoment")
