"""The C library through ctypes: its declarations, codes, options and callbacks, and the arrays that it reads."""
