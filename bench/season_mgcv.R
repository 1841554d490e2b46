# The analysis of bench/season.py in mgcv, which runs this: a fit, its draws and three outcomes.
# It uses matrix operations wherever R has them.
#   Rscript season_mgcv.R COUNTS OUT DRAWS GRID_INTERVALS WINDOW_START WINDOW_END
suppressMessages(library(mgcv))
arguments <- commandArgs(TRUE)
counts <- as.matrix(read.table(arguments[1]))
draws <- as.integer(arguments[3])
window <- as.numeric(arguments[5:6])
week <- 1:52
edges <- seq(0.5, 52.5, length.out = as.integer(arguments[4]) + 1)
width <- edges[2] - edges[1]
middles <- data.frame(week = edges[-1] - width / 2)

analyse <- function(cases) {
  fit <- gam(
    cases ~ s(week, k = 20, bs = "cp", m = 2),
    family = poisson, knots = list(week = c(1, 53)), method = "REML"
  )
  heights <- exp(tcrossprod(rmvn(draws, coef(fit), vcov(fit)), predict(fit, middles, type = "lpmatrix")))
  shares <- cbind(0, heights / rowSums(heights))
  for (j in 2:ncol(shares)) shares[, j] <- shares[, j] + shares[, j - 1]
  time_of <- function(share) {
    before <- cbind(seq_len(draws), rowSums(shares < share))
    after <- cbind(before[, 1], before[, 2] + 1)
    edges[before[, 2]] + width * (share - shares[before]) / (shares[after] - shares[before])
  }
  share_by <- function(time) {
    j <- findInterval(time, edges)
    shares[, j] + (shares[, j + 1] - shares[, j]) * (time - edges[j]) / width
  }
  outcomes <- list(time_of(0.025), time_of(0.975), share_by(window[2]) - share_by(window[1]))
  sapply(outcomes, quantile, c(0.5, 0.025, 0.975), na.rm = TRUE)
}

invisible(analyse(counts[1, ]))
found <- t(apply(counts, 1, function(cases) {
  used <- system.time(limits <- suppressWarnings(analyse(cases)), gcFirst = FALSE)
  c(seconds = used[["user.self"]] + used[["sys.self"]], onset = limits[[1, 1]])
}))
write.csv(found, arguments[2], row.names = FALSE)
