"""Statistical flowgraphs: the time that a semi-Markov process takes from one state to another."""
