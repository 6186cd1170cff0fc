"""The monads `D`, `S`, `G`, `SG` and `Subdistribution` as instances of the core, and their evaluator."""
