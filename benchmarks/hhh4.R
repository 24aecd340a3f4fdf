# Fits hhh4 to the CSV named on the command line. For each number read from standard input, it prints
# the median seconds of that many fits, and the estimate of rho.
suppressMessages(library(surveillance))
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])
counts <- sts(data$y)
control <- list(ar = list(f = ~1), end = list(f = ~ 1 + x), data = list(x = data$x), family = "Poisson")
input <- file("stdin", open = "r")
while (length(repeats <- readLines(input, 1))) {
  times <- replicate(as.integer(repeats), {
    began <- Sys.time()
    fit <<- hhh4(counts, control)
    as.numeric(Sys.time() - began, units = "secs")
  })
  cat(median(times), exp(coef(fit)[[1]]), "\n")
  flush(stdout())
}
