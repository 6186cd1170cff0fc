"""What a proof by plates trusts.

`frames` makes plates into boxes of a net, and `sketches` takes them apart and puts them together.
`moves`, `draw_moves` and `sum_moves` hold the equations between them. `rulebook` says which rules a
proof may use.
"""
