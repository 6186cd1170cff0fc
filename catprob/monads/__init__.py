"""`Monad`; the four probability monads; two more on the public interface; lifting."""
