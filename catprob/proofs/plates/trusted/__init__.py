"""What a proof by plates trusts.

`frames` makes plates into boxes of a net, `sketches` takes them apart and puts them together,
`moves` holds the equations between them, and `rulebook` says which rules a proof may use.
"""
