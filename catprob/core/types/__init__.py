"""Types of terms. `inference` finds them, and `checker` confirms them before any verdict.

`unification` combines two partly known spaces, and `patterns` matches a signature against a type.
`widening` lets `idn`, `copy` and `discard` take several wires, `arguments` types a term by the
values that it is called at, and `examples` finds a domain to suggest in an error message.

Inference is not trusted, and the checker never calls it to find the type of a wire.
"""
