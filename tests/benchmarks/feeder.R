# The paper's polynomial method: list each fork's subsets of branches, then keep one running product.
# Reads a fork to a line; prints the seconds taken, then the probabilities.
library(polynom)
forks <- lapply(strsplit(readLines(commandArgs(TRUE)[1]), " "), as.integer)
q <- 0.07
started <- proc.time()[["elapsed"]]
grid <- polynomial(1)
for (customers in forks) {
  n <- length(customers)
  masses <- numeric(sum(customers) + 1)
  masses[1] <- q
  for (subset in 0:(2^n - 1)) {
    works <- bitwAnd(subset, 2^(0:(n - 1))) > 0
    at <- sum(customers[works]) + 1
    masses[at] <- masses[at] + (1 - q) * prod(ifelse(works, 1 - q, q))
  }
  grid <- grid * polynomial(masses)
}
cat(proc.time()[["elapsed"]] - started, sprintf("%.17g", coef(grid)), "\n")
