"""Loss of load in interconnected systems."""
