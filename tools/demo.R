# Builds queuegrad into .lib/ and runs it on a clinic's morning.
#   Rscript tools/demo.R
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))))
source("tools/setup.R")

ensure_compiler()
ensure_packages(declared_packages(c("Imports", "LinkingTo")))
use_library(".lib")
message("Building queuegrad (a few minutes the first time) ...")
if (!run_r(c("CMD", "INSTALL", "--library=.lib", "."))) {
  fail("queuegrad did not build. The messages above say why.")
}
library(queuegrad)

# Consultation times: a lognormal fit, in minutes, to the data of Feng, Jia,
# Zhou, Chen and Huang (2023), Data 8(3):47, doi:10.3390/data8030047.
clinic <- gg1(rv_fixed(15), rv_lnorm(meanlog = 2.496, sdlog = 0.438))
result <- queue_derivatives(clinic, "arrival.value",
  order = 0:3, customer = 1:18, average = TRUE, reps = 1e6, seed = 1
)

cat("\nA clinic books 18 patients, 15 minutes apart.\n\n")
print(clinic)
cat(
  "\nThe mean wait, and its derivatives in the slot length (95% intervals):\n"
)
cat(sep = "", sprintf(
  "  %-18s %8.4f +/- %.4f  %s\n",
  c("Mean wait", paste(c("First", "Second", "Third"), "derivative")),
  result$estimate, result$conf.high - result$estimate,
  c("minutes", "minutes per minute", paste0("minutes per minute^", 2:3))
))

wait_after <- function(change) {
  sum(result$estimate * change^(0:3) / factorial(0:3))
}
cat(sprintf(
  paste(
    "\nSo patients wait %.1f minutes on average. With 16-minute slots they",
    "would\nwait about %.1f minutes, and with 14-minute slots about %.1f.\n"
  ),
  wait_after(0), wait_after(1), wait_after(-1)
))
