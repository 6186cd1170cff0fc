"""Types of terms. `inference` finds them, and `checker` confirms them before any verdict.

Only the checker is trusted. It shares no code with the other modules of this folder.
"""
