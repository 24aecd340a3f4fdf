# Seconds that auto.arima takes over the origins of one series: Rscript auto_arima.R FILE ORIGIN...
# The model is the benchmark's own: ln(y + 1), with annual harmonics and weekdays.
suppressMessages(library(forecast))
arguments <- commandArgs(trailingOnly = TRUE)
series <- read.csv(arguments[1])
days <- as.numeric(as.Date(series$date))
step <- median(diff(days))
seconds <- 0
for (origin in as.integer(arguments[-1])) {
  past <- days[1:origin]
  x <- NULL
  if (step < 100 && diff(range(past)) >= 1.5 * 365.25) {
    angles <- outer(2 * pi * past / 365.25, 1:(if (step > 20) 4 else 3))
    x <- cbind(sin(angles), cos(angles))
  }
  if (step == 1) x <- cbind(x, outer(past %% 7, 1:6, "==") * 1)
  seconds <- seconds + system.time(auto.arima(log(series$count[1:origin] + 1), xreg = x))[["user.self"]]
}
cat(seconds)
