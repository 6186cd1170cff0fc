"""`D`, `S`, `G`, `SG` and `Subdistribution` as instances of the core, with their evaluator."""
