"""Laws for the sizes of outages: maximum likelihood, the choice of a model, and tests of fit."""
