"""The language in which a box declares its weight, for all sizes and colours at once.

`vocabulary` has the words that a box uses, such as `factorial(urn)` and `point ** urn`. They build
the `formulas` that proofs by counting reason with, and those proofs trust this folder.
"""
