"""What is asked of the solvers and of the simulator: `reaction.Reaction`."""
