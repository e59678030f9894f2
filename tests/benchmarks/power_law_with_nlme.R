# usage: Rscript power_law_with_nlme.R Luminosity.txt REPEATS
#
# Fits one fixed shape with nlme: -ln(luminosity) = exp(a) (AF t)^b, with a random a for each unit.
# Prints the median seconds of the fit alone, and the activation energy with its 95 % interval.
library(nlme)
readings <- read.delim(commandArgs(trailingOnly = TRUE)[1])
readings$loss <- -log(readings$Luminosity)
readings$x <- (1 / 338.15 - 1 / (readings$celsius + 273.15)) / 8.617333262e-5
fit <- function() {
  nlme(loss ~ exp(a + b * (energy * x + log(Hours / 5000))), data = readings, fixed = a + b + energy ~ 1,
       random = a ~ 1 | Unit, start = c(a = -1, b = 0.5, energy = 0.3))
}
seconds <- replicate(as.integer(commandArgs(trailingOnly = TRUE)[2]), system.time(intervals(fit(), which = "fixed"))[["elapsed"]])
cat(median(as.numeric(seconds)), intervals(fit(), which = "fixed")$fixed["energy", c("est.", "lower", "upper")])
