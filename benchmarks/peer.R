# Times papkit's job in R with estimatr: Rscript peer.R WORKLOAD.csv DRAWS
# A draw reassigns treatment, and refits the adjusted model, the unadjusted one and the balance regression.
suppressMessages(library(estimatr))
arguments <- commandArgs(TRUE)
rows <- read.csv(arguments[1])
draws <- as.integer(arguments[2])

covariates <- grep("^x", names(rows), value = TRUE)
clustered <- anyDuplicated(rows$unit) > 0
rows$block <- factor(rows$block)
blocks <- if (nlevels(rows$block) > 1) "block"
means <- rowsum(rows[covariates], rows$unit) / as.vector(table(rows$unit))
units <- data.frame(means, rows[!duplicated(rows$unit), c("z", "block")])
units$p <- factor(round(ave(units$z, units$block), 9))
unit_of_row <- match(rows$unit, unique(rows$unit))

# ci = FALSE skips the degrees of freedom, which a permutation test does not need.
t_statistic <- function(rows, terms) {
  cluster <- if (clustered) rows$unit
  fit <- if (length(terms)) {
    lm_lin(y ~ z, reformulate(terms), rows, clusters = cluster, ci = FALSE)
  } else {
    lm_robust(y ~ z, rows, clusters = cluster, ci = FALSE)
  }
  unname(fit$coefficients["z"] / fit$std.error["z"])
}

balance <- function(units) {
  terms <- c(covariates, if (nlevels(units$p) > 1) "p")
  fit <- lm_robust(reformulate(terms, "z"), units, se_type = "HC0", ci = FALSE)
  drop(coef(fit)[covariates] %*% solve(vcov(fit)[covariates, covariates], coef(fit)[covariates]))
}

observed <- t_statistic(rows, c(blocks, covariates))
spent <- system.time(for (draw in seq_len(draws)) {
  units$z <- ave(units$z, units$block, FUN = sample)
  rows$z <- units$z[unit_of_row]
  t_statistic(rows, c(blocks, covariates))
  t_statistic(rows, blocks)
  balance(units)
})
# The observed t, and the processor seconds of one draw.
cat(format(observed, digits = 12), (spent[["user.self"]] + spent[["sys.self"]]) / draws, "\n")
